using FirstPassage.Engine.Launching;
using FirstPassage.Engine.Reports;
using FirstPassage.Engine.Requests;
using FirstPassage.Engine.Scans;
using FirstPassage.Files;
using FirstPassage.Files.Problems;
using FirstPassage.Files.Tables;
using FirstPassage.Inflation;
using FirstPassage.Plots;

namespace FirstPassage.Engine.Abundances;

/// <summary>The mass functions at one value of a scan, or the reason that there are none.</summary>
internal sealed record MassRow(double Value, MassReport? Report, InputException? Error);

/// <summary>The mass function at each value of a parameter, or the one mass function of a model, as rows.</summary>
internal sealed class MassScan : IScan<MassRow>
{
    private readonly Request request;
    private readonly ProblemFile file;
    private readonly Scan? scan;
    private readonly LimitFile[] limits;

    public MassScan(Request request, ProblemFile file)
    {
        const string Columns = "the mass in solar masses and f_PBH";

        (this.request, this.file, scan) = (request, file, Scan.Read(request, file));
        _ = ReadOptions(file);
        limits = [.. request.All("limits").Select(path => LimitFile.Read(path.Text, Columns))];
    }

    public int Count => scan?.Values.Length ?? 1;

    public bool WritesByDefault => scan is not null || !request.Has("at");

    public string Label(int index) => scan is null ? "" : $"{scan.Name} = {Words.Number(ValueAt(index))}";

    /// <summary>One seed serves the whole scan, so that any row can be repeated by itself.</summary>
    public MassRow Compute(int index, long seed, IProgress<double> progress, CancellationToken cancellation)
    {
        var value = ValueAt(index);
        try
        {
            return new(value, ReportAt(value, seed, progress, cancellation), null);
        }
        catch (InputException error) when (scan is not null)
        {
            // A value that cannot be used is reported in its row, so that it does not cost the others.
            return new(value, null, error);
        }
    }

    public void Write(BinaryWriter writer, MassRow row) => MassRowFormat.Write(writer, row);

    public MassRow Read(BinaryReader reader, int index) => MassRowFormat.Read(reader, ValueAt(index));

    public ScanResult Report(IReadOnlyList<MassRow?> rows, Diagnostic? unfinished)
    {
        var finished = rows.OfType<MassRow>().ToList();
        if (unfinished is null && finished.TrueForAll(row => row.Error is not null))
        {
            throw finished[0].Error!;
        }

        var isPrecise = finished.TrueForAll(row => row.Report?.Result.ReachedPrecision != false);
        var (status, title) = (isPrecise ? Status.Done : Status.Imprecise, ResultFigure.Title(file));
        if (scan is null)
        {
            var only = finished[0].Report!;
            return new(only, only.WriteTable, () => MassFigure.Of(only, limits, title), status);
        }

        var report = new MassScanReport(finished, scan, unfinished);
        var canDraw = finished.Exists(row => row.Report is not null);
        Figure Draw() => MassFigure.Of(finished, scan, limits, title);

        return new(report, report.WriteTable, canDraw ? Draw : null, status);
    }

    private double ValueAt(int index) => scan?.Values[index] ?? 0;

    private MassReport ReportAt(double value, long seed, IProgress<double> progress, CancellationToken cancellation)
    {
        var changed = scan?.At(file, value) ?? file;
        var given = ReadOptions(changed);
        var options = given with
        {
            Threshold = scan is { IsThreshold: true } ? value : given.Threshold,
            Seed = given.Seed ?? seed,
            Threads = given.Threads ?? Launch.Cores(),
        };
        var spectrum = changed.Spectrum;
        MassFunction Compute(MassOptions own) =>
            changed.Placing(() => MassFunction.Compute(spectrum, own, progress, cancellation), request.Settings);

        // The local method is the Gaussian one where ε₂ = 0, and is then not shown twice.
        var result = Compute(options);
        var isGaussian = (options.Epsilon2 ?? spectrum.Epsilon2) == 0;
        MassMethod[] simpler = options.Method switch
        {
            MassMethod.Paths when !isGaussian => [MassMethod.Local, MassMethod.Gaussian],
            MassMethod.Paths => [MassMethod.Gaussian],
            MassMethod.Local when !isGaussian => [MassMethod.Gaussian],
            _ => [],
        };
        var shared = options with { Threshold = result.Options.Threshold, Masses = null, Radii = null };
        return new(result, [.. simpler.Select(method => Compute(shared with { Method = method }))]);
    }

    private MassOptions ReadOptions(ProblemFile model)
    {
        double? Number(string key) => request.Find(key)?.Number(model.Symbols);

        request.Exclude("shape", "set the threshold", "threshold");
        var usual = new MassOptions();

        // The precision and the paths under [run] are those of a density, so they do not carry over.
        var carried = new RunOptions { Seed = model.Options.Seed, Threads = model.Options.Threads };
        var sampling = request.Options(carried, model.Symbols);
        var options = new MassOptions
        {
            Method = request.Find("method")?.Choice<MassMethod>() ?? usual.Method,
            Threshold = request.Find("threshold")?.Is("profile") == true ? null
                : Number("shape") is { } shape ? MassFunction.ThresholdOfShape(shape)
                : Number("threshold") ?? usual.Threshold,
            MassPrefactor = Number("mass-prefactor") ?? usual.MassPrefactor,
            MassExponent = Number("mass-exponent") ?? usual.MassExponent,
            Transfer = !request.Has("no-transfer"),
            Epsilon2 = Number("epsilon2"),
            Masses = request.Numbers("at", model.Symbols),
            Radii = request.Numbers("radii", model.Symbols),
            Range = sampling.Range is { } range ? new(range.Low, range.High) : null,
            Rule = request.Find("rule")?.Choice("replay", "kick-sum") == "kick-sum" ? ProfileRule.KickSum : usual.Rule,
            Precision = sampling.Precision,
            Paths = sampling.Paths,
            Seed = sampling.Seed,
            Threads = sampling.Threads,
        };
        options.Validate();
        return options;
    }
}
