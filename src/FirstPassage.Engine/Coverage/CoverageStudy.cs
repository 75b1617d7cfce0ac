using FirstPassage.Solving;

namespace FirstPassage.Engine.Coverage;

/// <summary>Runs one problem from many seeds, each with its own plan, and sets its bars against the truth.</summary>
internal static class CoverageStudy
{
    /// <summary>The truth may cost this many times an ordinary solution, which is little beside the runs.</summary>
    private const double WorkFactor = 2.5;

    /// <param name="name">What the report calls the problem.</param>
    /// <param name="problem">The problem.</param>
    /// <param name="options">The options of every run. The seeds count up from theirs.</param>
    /// <param name="seeds">The number of runs.</param>
    /// <param name="finished">Called after each run, from any thread.</param>
    public static CoverageScore Run(string name, Problem problem, RunOptions options, int seeds, Action finished)
    {
        // A range that is left open may depend on the seed, so the first run settles it for all.
        var runs = new Density[seeds];
        runs[0] = Sampler.Run(problem, options);
        finished();
        double[] edges = [runs[0].Bins[0].Low, .. runs[0].Bins.Select(bin => bin.High)];
        var rest = options with { Edges = edges, Range = null, Depth = null, LogBins = false, Threads = 1 };
        try
        {
            var threads = options.Threads ?? Environment.ProcessorCount;
            Parallel.For(1, seeds, new() { MaxDegreeOfParallelism = threads }, i =>
            {
                var seed = (runs[0].Seed + i) & long.MaxValue;
                runs[i] = Sampler.Run(problem, rest with { Seed = seed }) with { Weights = null };
                finished();
            });
        }
        catch (AggregateException error) when (error.InnerException is InputException first)
        {
            throw new InputException(first.Message, first.Key, error);
        }

        // Taken as a relative error, the solver's usual accuracy in log10 is 2.3 times finer than usual.
        var exact = DensitySolvers.For(problem) is { } solver
            ? ReferenceDensity.Of(problem, edges, options.Exit, WorkFactor * solver.FullWork, solver.DefaultAccuracy)
            : null;
        return CoverageScore.Of(name, runs, exact?.BinLog10Densities);
    }
}
