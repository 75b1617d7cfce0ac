using FirstPassage.Engine.Reports;
using FirstPassage.Engine.Requests;
using FirstPassage.Files;
using FirstPassage.Files.Problems;
using FirstPassage.Inflation;

namespace FirstPassage.Engine.Abundances;

/// <summary>Finds the mass fraction of primordial black holes, for one model or along a parameter.</summary>
internal static class PbhOperation
{
    public static Operation Definition =>
        new("pbh", "Find the black-hole mass fraction, beta = P(N - <N> > threshold)", Execute)
        {
            Options =
            [
                new("threshold", "Z", "The threshold on N - <N>, at least 0 [default: 1]"),
                new("reference", "mean|median", "The centre from which it counts [default: mean]"),
                new("method", "auto|solve|sample", "[default: the solver in one dimension, unless told how to sample]"),
                new("scan", "NAME=LO:HI:COUNT", "Repeat along a parameter or the threshold; or NAME=V1,V2,..."),
                new("log-scan", null, "Space the values of the scan evenly in their logarithm"),
                new("precision", "R", "The relative error of beta to reach [default: 0.02]"),
                new("paths", "N", "Instead: this many paths for the centre, and as many for the tail"),
                .. CommonOptions.Sampling.Where(option => option.Key is not ("depth" or "precision" or "paths")),
                CommonOptions.Set,
                CommonOptions.Progress,
                .. ReportFolder.Options("a new one for a scan, but none for JSON"),
            ],
            Examples = ["flat-well.toml --threshold 1", "flat-well.toml --threshold 1 --scan mu2=0.02:0.2:10"],
        };

    private static Status Execute(Request request, IClient client)
    {
        var file = request.OpenProblem();
        var scan = Scan.Read(request, file);
        var folder = ReportFolder.Prepare(request, "pbh", byDefault: scan is not null);

        // One seed serves the whole scan, so that any row can be repeated by itself.
        var seed = Random.Shared.NextInt64(1L << 48);
        var rows = scan is null
            ? [new(0, Compute(request, file, null, seed, new ProgressShare(client, 0, 1, "")), null)]
            : Rows(request, client, file, scan, seed);
        if (rows.TrueForAll(row => row.Error is not null))
        {
            throw rows[0].Error!;
        }

        var timeName = file.InflationModel switch { null => "T", { IsPhaseSpace: true } => "δN", _ => "N" };
        var report = new AbundanceReport(rows, scan, ReferenceOf(request), timeName);
        client.Deliver(report);
        if (folder is not null)
        {
            folder.WriteJson(report, file);
            report.WriteTable(folder);
            folder.Finish(client, scan is null ? null : report.Draw);
        }

        return rows.TrueForAll(row => row.Result?.ReachedPrecision != false) ? Status.Done : Status.Imprecise;
    }

    /// <summary>A value that cannot be used is reported in its row, so that it does not cost the others.</summary>
    private static List<AbundanceRow> Rows(Request request, IClient client, ProblemFile file, Scan scan, long seed)
    {
        List<AbundanceRow> rows = [];
        foreach (var (i, value) in scan.Values.Index())
        {
            var progress = new ProgressShare(client, i, scan.Values.Length, $"{scan.Name} = {Words.Number(value)}");
            try
            {
                double? threshold = scan.IsThreshold ? value : null;
                rows.Add(new(value, Compute(request, scan.At(file, value), threshold, seed, progress), null));
            }
            catch (InputException error)
            {
                rows.Add(new(value, null, error));
            }

            progress.Report(1);
        }

        return rows;
    }

    private static Reference ReferenceOf(Request request) =>
        request.Find("reference")?.Choice<Reference>() ?? Reference.Mean;

    private static Abundance Compute(
        Request request, ProblemFile file, double? scanned, long seed, IProgress<double> progress)
    {
        var threshold = scanned ?? request.Find("threshold")?.Number(file.Symbols) ?? 1;
        var sampling = request.Options(file.Options, file.Symbols);
        var options = new AbundanceOptions
        {
            Reference = ReferenceOf(request),
            Method = request.Find("method")?.Choice<AbundanceMethod>() ?? AbundanceMethod.Auto,
            Sampling = sampling with { Seed = sampling.Seed ?? seed },
        };
        BlackHoles.Validate(threshold, options);
        var problem = file.Problem;
        return file.Placing(
            () => file.InflationModel is { IsPhaseSpace: true } model
                ? BlackHoles.Compute(model.PhaseSpace, threshold, options, progress)
                : BlackHoles.Compute(problem, threshold, options, progress),
            request.Settings);
    }
}
