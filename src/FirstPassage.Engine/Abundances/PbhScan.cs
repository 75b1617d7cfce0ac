using FirstPassage.Engine.Requests;
using FirstPassage.Engine.Scans;
using FirstPassage.Files;
using FirstPassage.Files.Problems;
using FirstPassage.Files.Runs.Formats;
using FirstPassage.Inflation;

namespace FirstPassage.Engine.Abundances;

/// <summary>β at each value of a parameter, or the one β of a model, as rows.</summary>
internal sealed class PbhScan : IScan<AbundanceRow>
{
    private readonly Request request;
    private readonly ProblemFile file;
    private readonly Scan? scan;
    private readonly Reference reference;
    private readonly AbundanceMethod method;

    public PbhScan(Request request, ProblemFile file)
    {
        (this.request, this.file, scan) = (request, file, Scan.Read(request, file));
        reference = request.Find("reference")?.Choice<Reference>() ?? Reference.Mean;
        method = request.Find("method")?.Choice<AbundanceMethod>() ?? AbundanceMethod.Auto;
        _ = request.Options(file.Options, file.Symbols);
    }

    public int Count => scan?.Values.Length ?? 1;

    public bool WritesByDefault => scan is not null;

    public string Label(int index) => scan is null ? "" : $"{scan.Name} = {Words.Number(ValueAt(index))}";

    /// <summary>One seed serves the whole scan, so that any row can be repeated by itself.</summary>
    public AbundanceRow Compute(int index, long seed, IProgress<double> progress, CancellationToken cancellation)
    {
        var value = ValueAt(index);
        try
        {
            return new(value, AbundanceAt(value, seed, progress, cancellation), null);
        }
        catch (InputException error) when (scan is not null)
        {
            // A value that cannot be used is reported in its row, so that it does not cost the others.
            return new(value, null, error);
        }
    }

    public void Write(BinaryWriter writer, AbundanceRow row)
    {
        writer.WriteOptional(row.Result, result =>
        {
            writer.WriteOptional(result.Log10Beta, writer.Write);
            writer.WriteOptional(result.RelativeError, writer.Write);
            writer.Write(result.Reliable);
            writer.Write(result.Threshold);
            writer.Write(result.Centre);
            writer.Write(result.CentreError);
            writer.WriteOptional(result.Variance, writer.Write);
            writer.Write((byte)result.Method);
            writer.Write(result.Paths);
            writer.Write(result.Steps);
            writer.WriteOptional(result.Seed, writer.Write);
            writer.Write(result.ReachedPrecision);
            writer.WriteDiagnostics(result.Warnings);
        });
        if (row.Error is { } error)
        {
            Scan.WriteError(writer, error);
        }
    }

    public AbundanceRow Read(BinaryReader reader, int index)
    {
        if (!reader.ReadBoolean())
        {
            return new(ValueAt(index), null, Scan.ReadError(reader));
        }

        var result = new Abundance
        {
            Log10Beta = reader.ReadOptional(reader.ReadDouble),
            RelativeError = reader.ReadOptional(reader.ReadDouble),
            Reliable = reader.ReadBoolean(),
            Threshold = reader.ReadDouble(),
            Centre = reader.ReadDouble(),
            CentreError = reader.ReadDouble(),
            Variance = reader.ReadOptional(reader.ReadDouble),
            Method = (AbundanceMethod)reader.ReadByte(),
            Paths = reader.ReadInt64(),
            Steps = reader.ReadInt64(),
            Seed = reader.ReadOptional(reader.ReadInt64),
            ReachedPrecision = reader.ReadBoolean(),
            Warnings = reader.ReadDiagnostics(),
        };
        return new(ValueAt(index), result, null);
    }

    public ScanResult Report(IReadOnlyList<AbundanceRow?> rows, Diagnostic? unfinished)
    {
        var finished = rows.OfType<AbundanceRow>().ToList();
        if (unfinished is null && finished.TrueForAll(row => row.Error is not null))
        {
            throw finished[0].Error!;
        }

        var timeName = file.InflationModel switch { null => "T", { IsPhaseSpace: true } => "δN", _ => "N" };
        var report = new AbundanceReport(finished, scan, reference, timeName) { Unfinished = unfinished };
        var isPrecise = finished.TrueForAll(row => row.Result?.ReachedPrecision != false);
        var canDraw = scan is not null && finished.Exists(row => row.Result is not null);
        return new(report, report.WriteTable, canDraw ? report.Draw : null, isPrecise ? Status.Done : Status.Imprecise);
    }

    private double ValueAt(int index) => scan?.Values[index] ?? 0;

    private Abundance AbundanceAt(double value, long seed, IProgress<double> progress, CancellationToken cancellation)
    {
        var changed = scan?.At(file, value) ?? file;
        var threshold = scan is { IsThreshold: true } ? value : request.Find("threshold")?.Number(changed.Symbols) ?? 1;
        var sampling = request.Options(changed.Options, changed.Symbols);
        var options = new AbundanceOptions
        {
            Reference = reference,
            Method = method,
            Sampling = sampling with
            {
                Seed = sampling.Seed ?? seed,
                Threads = sampling.Threads ?? Launching.Launch.Cores(),
            },
        };
        BlackHoles.Validate(threshold, options);
        var problem = changed.Problem;
        return changed.Placing(
            () => changed.InflationModel is { IsPhaseSpace: true } model
                ? BlackHoles.Compute(model.PhaseSpace, threshold, options, progress, cancellation)
                : BlackHoles.Compute(problem, threshold, options, progress, cancellation),
            request.Settings);
    }
}
