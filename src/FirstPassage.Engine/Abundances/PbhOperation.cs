using FirstPassage.Engine.Requests;
using FirstPassage.Engine.Scans;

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
                .. ScanRun.Options("a new one for a scan, but none for JSON"),
            ],
            Examples = ["flat-well.toml --threshold 1", "flat-well.toml --threshold 1 --scan mu2=0.02:0.2:10"],
            SavesWhenStopped = true,
        };

    private static Status Execute(Request request, IClient client) =>
        ScanRun.Execute(request, client, "pbh", (asked, file) => new PbhScan(asked, file));
}
