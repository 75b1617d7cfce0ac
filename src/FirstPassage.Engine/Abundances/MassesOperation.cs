using FirstPassage.Engine.Reports;
using FirstPassage.Engine.Requests;
using FirstPassage.Files;
using FirstPassage.Files.Problems;
using FirstPassage.Files.Tables;
using FirstPassage.Inflation;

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
                new("limits", "FILE", "Draw a table of mass and largest f_PBH in the plot; may be repeated"),
                CommonOptions.Set,
                CommonOptions.Progress,
                .. ReportFolder.Options("a new one; none for JSON or listed masses"),
            ],
            Examples = ["bump.toml --method paths", "lognormal.toml --method gaussian --at 1e-13,1e-12 --json"],
        };

    private static Status Execute(Request request, IClient client)
    {
        var file = request.OpenProblem();
        var options = ReadOptions(request, file);
        LimitFile[] limits =
            [.. request.All("limits").Select(path => LimitFile.Read(path.Text, "the mass in solar masses and f_PBH"))];
        using var folder = ReportFolder.Prepare(request, "masses", byDefault: !request.Has("at"));
        var spectrum = file.Placing(file.Model.BuildSpectrum);
        MassFunction Compute(MassOptions own) => file.Placing(
            () => MassFunction.Compute(spectrum, own, new ProgressShare(client, 0, 1, ""), client.Cancellation),
            request.Settings);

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
        var report = new MassReport(result, [.. simpler.Select(method => Compute(shared with { Method = method }))]);
        client.Deliver(report);
        if (folder is not null)
        {
            folder.WriteJson(report, file);
            report.WriteTable(folder);
            folder.Finish(client, () => MassFigure.Of(report, limits, ResultFigure.Title(file)));
        }

        return result.ReachedPrecision ? Status.Done : Status.Imprecise;
    }

    private static MassOptions ReadOptions(Request request, ProblemFile file)
    {
        double? Number(string key) => request.Find(key)?.Number(file.Symbols);

        request.Exclude("shape", "set the threshold", "threshold");
        var usual = new MassOptions();

        // The precision and the paths under [run] are those of a density, so they do not carry over.
        var carried = new RunOptions { Seed = file.Options.Seed, Threads = file.Options.Threads };
        var sampling = request.Options(carried, file.Symbols);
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
            Masses = request.Numbers("at", file.Symbols),
            Radii = request.Numbers("radii", file.Symbols),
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
