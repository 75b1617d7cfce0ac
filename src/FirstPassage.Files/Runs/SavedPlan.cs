using System.IO.Hashing;
using System.Text.Json;
using FirstPassage.Estimation;
using FirstPassage.Files.Problems;
using FirstPassage.Files.Results;
using FirstPassage.Files.Runs.Formats;
using FirstPassage.Planning;
using FirstPassage.Running;

namespace FirstPassage.Files.Runs;

/// <summary>A plan with the problem file that it came from, as <c>plan.bin</c> holds them.</summary>
internal sealed class SavedPlan(Plan plan, string problemJson)
{
    public const string FileName = "plan.bin";

    /// <summary>Stands for the problem file where a program made the problem.</summary>
    public const string NoSource = "";

    private static readonly Envelope Envelope = new("plan", PlanFormat.Newest);

    private byte[]? bytes;
    private int format = PlanFormat.Newest;
    private Guid? id;

    public Plan Plan => plan;

    /// <summary>The problem file, as <see cref="ProblemSource"/> writes it; null if there was none.</summary>
    public string? ProblemJson => problemJson == NoSource ? null : problemJson;

    public ProblemSource? Source => ProblemJson is null ? null : ProblemSource.FromJson(ProblemJson);

    /// <summary>A digest of the plan. The name, comments and layout of the problem file do not count.</summary>
    public Guid Id => id ??= new(XxHash128.Hash(Bytes));

    private byte[] Bytes => bytes ??= Binary.ToBytes(writer => PlanFormat.Write(writer, plan));

    public static SavedPlan Read(string path) => Envelope.Read(path, (reader, format) =>
    {
        var bytes = reader.ReadBlob();
        var plan = Binary.FromBytes(bytes, inner => PlanFormat.Read(inner, format, path));
        return new SavedPlan(plan, reader.ReadString()) { bytes = bytes, format = format };
    });

    public void Write(string path) => Envelope.Write(path, format, writer =>
    {
        writer.WriteBlob(Bytes);
        writer.Write(problemJson);
    });

    /// <summary>The plan, with the options of a goal that may have moved since it was made.</summary>
    public Plan For(Goal goal) => plan with { Options = goal.ApplyTo(plan.Options) };

    /// <summary>The result of the paths so far.</summary>
    public RunResult Result(RunState state)
    {
        var aimed = For(state.Goal);
        var shard = state.Shard.IsWhole ? null : state.Shard.ToString();
        var density = Cumulatives.AfterChecks(new RunLoop(aimed, state).Result());
        return new(density, aimed.Options, ProblemJson, state.Finished, shard);
    }

    /// <summary>
    /// Whether this is a plan of that problem. The same source counts even if the formulas differ, because a root or a
    /// folded constant may differ in its last bit between processors.
    /// </summary>
    public bool IsFor(Problem problem, string? sourceJson) =>
        ProblemFormat.Fingerprint(Planner.Prepared(problem, plan.Options)) == ProblemFormat.Fingerprint(plan.Problem)
        || (sourceJson is not null && ProblemJson is not null && Unnamed(sourceJson) == Unnamed(ProblemJson));

    /// <summary>The first option that differs from the plan's, as in <c>bins = 50 against 20</c>; or null.</summary>
    public string? Difference(RunOptions options)
    {
        // Asking for the sampler that the plan chose, or for none, is no difference.
        var fits = options.Sampler == SamplerKind.Auto || options.Sampler == plan.Summary.Sampler;
        options = fits ? options with { Sampler = plan.Options.Sampler } : options;
        var (ours, theirs) = (Members(plan.Options), Members(options));
        return ours.Keys.Union(theirs.Keys).Where(key => ours.GetValueOrDefault(key) != theirs.GetValueOrDefault(key))
            .Select(key => $"{key.Replace('_', '-')} = {Show(ours, key)} against {Show(theirs, key)}").FirstOrDefault();

        static string Show(Dictionary<string, string> members, string key) =>
            Text.Excerpt.Of(members.GetValueOrDefault(key, "none"));
    }

    private static string Unnamed(string source) => (ProblemSource.FromJson(source) with { Name = "" }).ToJson();

    private static Dictionary<string, string> Members(RunOptions options) =>
        JsonElement.Parse(PlanFormat.OptionsText(options)).GetProperty("options").EnumerateObject()
            .ToDictionary(member => member.Name, member => member.Value.ToString());
}
