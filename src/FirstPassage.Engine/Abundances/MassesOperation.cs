using FirstPassage.Engine.Requests;
using FirstPassage.Engine.Scans;

namespace FirstPassage.Engine.Abundances;

/// <summary>Finds the mass function of primordial black holes, beside that of each simpler method.</summary>
internal static class MassesOperation
{
    public static Operation Definition =>
        new("masses", "Find the black-hole mass function and its share f_PBH of dark matter", Execute)
        {
            Options =
            [
                new("method", "gaussian|local|paths", "The statistics of the compaction [default: local]"),
                new("at", "M1,M2,...", "The masses, in solar masses [default: across the peak]"),
                new("threshold", "C|profile", "The compaction that collapses, or the mean profile's [default: 0.55]"),
                new("shape", "Q", "Instead: the threshold for a peak of this sharpness"),
                new("mass-prefactor", "K", "K in the mass law M = K M_H (C - threshold)^gamma [default: 4]"),
                new("mass-exponent", "GAMMA", "gamma in that law [default: 0.36]"),
                new("no-transfer", null, "Leave out the damping by pressure of waves shorter than the radius"),
                new("epsilon2", "E", "The epsilon2 of constant roll [default: the model's]"),
                new("radii", "K1,K2,...", "Also the odds of collapse at each of these radii, given as 1/r in 1/Mpc"),
                new("range", "LO:HI", "Let only the radii with 1/r in this range collapse [default: all]"),
                new("rule", "replay|kick-sum", "How a path's kicks make its profile [default: replay]"),
                new("precision", "R", "The relative error of f_PBH that paths must reach [default: 0.05]"),
                new("paths", "N", "Instead: this many paths"),
                .. CommonOptions.Named("seed", "threads"),
                new("scan", "NAME=LO:HI:COUNT", "Repeat along a parameter or the threshold; or NAME=V1,V2,..."),
                new("log-scan", null, "Space the values of the scan evenly in their logarithm"),
                new("limits", "FILE", "Draw a table of mass and largest f_PBH in the plot; may be repeated"),
                CommonOptions.Set,
                CommonOptions.Progress,
                .. ScanRun.Options("a new one; none for JSON or listed masses"),
            ],
            Examples = ["bump.toml --method paths", "lognormal.toml --method gaussian --at 1e-13,1e-12 --json"],
            SavesWhenStopped = true,
        };

    private static Status Execute(Request request, IClient client) =>
        ScanRun.Execute(request, client, "masses", (asked, file) => new MassScan(asked, file));
}
