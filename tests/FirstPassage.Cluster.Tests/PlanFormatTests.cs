using System.Collections;
using System.Reflection;
using FirstPassage.Estimation;
using FirstPassage.Files;
using FirstPassage.Files.Runs;
using FirstPassage.Files.Runs.Formats;
using FirstPassage.Formulas;
using FirstPassage.Planning;
using FirstPassage.Problems;
using FirstPassage.Simulation;

namespace FirstPassage.Cluster.Tests;

public sealed class PlanFormatTests
{
    [Theory]
    [InlineData("quadratic-m0.1-nowall", 10, 18)]
    [InlineData("moving-boundary", 0.2, 8)]
    [InlineData("two-exits", 0.1, 3)]
    [InlineData("corner", 0.2, 3)]
    public void APlanThatIsReadBackRunsTheSamePaths(string name, double low, double high)
    {
        var file = ProblemFile.Load(Repository.ProblemFile(name));
        AssertSurvives(Make(file.Problem, new() { Range = new(low, high) }));
    }

    [Fact]
    public void SoDoesOneWithATableAndABiasOfTheUsers()
    {
        double[] x = [.. Enumerable.Range(0, 40).Select(i => 0.5 * i)];
        var symbols = Symbols.Empty.With("F", Table.Create(x, Array.ConvertAll(x, Math.Tanh))).With("a", 0.3);
        var problem = Problem.Create(
            "-F(x)", "1 + a * sin(x)", 1, absorb: 0, reflect: 6, calculus: Calculus.Stratonovich, symbols: symbols);
        var euler = new RunOptions { Scheme = Scheme.Euler, TimeStep = 0.01, Horizon = 4, Subsamples = 5 };
        AssertSurvives(Make(problem, euler with { Range = new(0.2, 5), Bias = Bias.Formulas("a * F(x)") }));
    }

    [Fact]
    public void APlanOfPopulationsFromARandomStartSurvivesWithItsCheckpoint()
    {
        var token = TestContext.Current.CancellationToken;
        var problem = Problem.Create("-x", "1", 1, 0).WithStart(StartLaw.Uniform(0.5, 1));
        var options = new RunOptions { Range = new(0.2, 3), Bins = 4, Precision = 0.2, Seed = 1 };
        var plan = Assert.IsType<PopulationPlan>(Sampler.MakePlan(problem, options, token));
        using var scratch = new Scratch();
        new SavedPlan(plan, "{}").Write(scratch["plan"]);
        var read = Assert.IsType<PopulationPlan>(SavedPlan.Read(scratch["plan"]).Plan);
        Assert.Equal(Bytes(plan), Bytes(read));

        var state = Running.RunLoop.Begin(read, Running.Shard.Whole);
        new Running.RunLoop(read, state).Run(token);
        var saved = Binary.ToBytes(writer => RunStateFormat.Write(writer, state));
        var reopened = Binary.FromBytes(saved, reader => RunStateFormat.Read(reader, RunStateFormat.Newest));
        Assert.Equal(Sampler.RunPlan(plan, cancellation: token).Bins, read.Estimate(reopened.Tally).Bins);
    }

    /// <summary>A property that is added to one of these records must be added to the format, or this fails.</summary>
    [Fact]
    public void EveryPropertyOfAPlanIsSaved()
    {
        var options = new RunOptions { Range = new(0.2, 3), Bias = Bias.Amplitudes(0.5) };
        var plan = Make(Problem.Create(drift: "-x", diffusion: "1", start: 1, absorb: 0), options);
        var original = Bytes(plan);
        IEnumerable<string> Unsaved<T>(T record, Func<T, Plan> rebuilt)
            where T : class =>
            from property in Stored(typeof(T))
            let other = Changed(property.GetValue(record), property.PropertyType)
            where other is not null && Bytes(rebuilt(With(record, property, other))).SequenceEqual(original)
            select $"{typeof(T).Name}.{property.Name}";

        Assert.Empty((string[])
        [
            .. Unsaved(plan, changed => changed),
            .. Unsaved(plan.Ladder, ladder => plan with { Ladder = ladder }),
            .. Unsaved(plan.Stepping, stepping => plan with { Stepping = stepping }).Except(["Stepping.IsSliced"]),
        ]);

        // Most changes to these are no valid problem or options, so they are listed instead.
        Assert.Equal(
            "AbsorbAt AbsorbKey Absorbers Calculus Diffusion Drift Notes NotesForRange ReflectAt Start StartLaws "
            + "StartTime Symbols TimeName Variables Walls",
            Names(typeof(ProblemParts)));

        // IsForTotals is not saved: it only steers the making of a plan.
        Assert.Equal(
            "Bias Bins Depth Edges Estimator Exit Horizon IsForTotals LogBins MaxSteps Paths Precision Range Sampler "
            + "Scheme Seed Subsamples Threads TimeStep",
            Names(typeof(RunOptions)));
    }

    [Fact]
    public void TheNumbersOfOperationsAreThoseOfTheFormat() => Assert.StartsWith(
        "Constant Variable Time Parameter Add Multiply Divide Power Exp Log Sin Cos Sinh Cosh Tanh Atan Erf Abs Min "
        + "Max Floor Less LessOrEqual Equal If Lookup Spline Call TwoTo Exponent",
        string.Join(' ', Enum.GetNames<Op>()),
        StringComparison.Ordinal);

    private static PathPlan Make(Problem problem, RunOptions options) => (PathPlan)Sampler.MakePlan(
        problem, options with { Bins = 10, Paths = 1000, Seed = 3 }, TestContext.Current.CancellationToken);

    private static byte[] Bytes(Plan plan) => Binary.ToBytes(writer => PlanFormat.Write(writer, plan));

    private static void AssertSurvives(PathPlan plan)
    {
        using var scratch = new Scratch();
        new SavedPlan(plan, "{}").Write(scratch["plan"]);
        var read = SavedPlan.Read(scratch["plan"]).Plan;
        Assert.Equal(Bytes(plan), Bytes(read));
        Assert.Equal(ProblemFormat.Fingerprint(plan.Problem), ProblemFormat.Fingerprint(read.Problem));
        for (var rung = 0; rung < plan.Ladder.Rungs.Length; rung++)
        {
            PathEnd[] Ends(Plan own) => own.RunBlock(rung, rung, 40, TestContext.Current.CancellationToken).Ends;
            Assert.Equal(Ends(plan), Ends(read));
        }
    }

    // The observer and the recording of exits are set by whoever runs a plan, and change none of its paths.
    private static IEnumerable<PropertyInfo> Stored(Type type) =>
        type.GetProperties(BindingFlags.Instance | BindingFlags.Public | BindingFlags.NonPublic)
            .Where(property => property.CanWrite)
            .Where(property => property.Name is not (nameof(PathPlan.Observer) or nameof(PathPlan.RecordsExits)));

    private static string Names(Type type) =>
        string.Join(' ', Stored(type).Select(property => property.Name).Order(StringComparer.Ordinal));

    private static T With<T>(T record, PropertyInfo property, object value)
    {
        var copy = (T)typeof(T).GetMethod("<Clone>$")!.Invoke(record, null)!;
        property.SetValue(copy, value);
        return copy;
    }

    /// <summary>Another value of the type; null for the parts that are checked by themselves.</summary>
    private static object? Changed(object? value, Type type) => (Nullable.GetUnderlyingType(type) ?? type) switch
    {
        var t when t == typeof(bool) => value is not true,
        var t when t == typeof(int) => 12345,
        var t when t == typeof(long) => 12345L,
        var t when t == typeof(double) => 0.12345,
        var t when t == typeof(string) => "other",
        var t when t == typeof(Expr) => (Expr)0.12345,
        var t when t == typeof(Diagnostic) => new Diagnostic("other", "other"),
        var t when t == typeof(RouteCheck) => new RouteCheck([0], [1]),
        var t when t == typeof(KernelCache) || t == typeof(ReferenceCurve) => null,
        var t when t == typeof(Tally) => new Tally([0, 1], 1, null),
        var t when t == typeof(Problem) || t == typeof(RunOptions) => null,
        var t when t == typeof(BiasLadder) || t == typeof(Stepping) => null,
        { IsEnum: true } t => Enum.GetValues(t).Cast<object>().First(other => !other.Equals(value)),
        { IsArray: true } t => new ArrayList { Changed(null, t.GetElementType()!) }.ToArray(t.GetElementType()!),
        var t => throw new InvalidOperationException($"Save the {t.Name} in PlanFormat, and give an example here."),
    };
}
