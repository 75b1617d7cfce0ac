using System.Globalization;
using System.Text.RegularExpressions;
using FirstPassage.Estimation;
using FirstPassage.Simulation;

namespace FirstPassage.Files.Samples;

/// <summary>
/// Estimates a density from sample files, in flat memory. Files of one seed are parts of one run and share its biases.
/// Every other file has biases of its own, and all are combined as the amplitudes of one run are.
/// </summary>
internal sealed partial class SampleAnalysis(IReadOnlyList<SampleFile> files)
{
    private readonly List<Diagnostic> _warnings = [];

    /// <summary>The options of the run that saved the samples, with bins that span all of the runs if they differ.</summary>
    public RunOptions Defaults
    {
        get
        {
            var first = files[0].Header;
            var options = (first.Options ?? new()) with { Exit = first.Exit, Seed = Seed, Range = null, Depth = null, Edges = null };
            if (files.Any(file => file.Header.Edges is null))
            {
                return options with { LogBins = false };
            }

            // As a range where that gives the same edges, so that another number of bins keeps their spacing.
            var range = new TimeRange(files.Min(file => file.Header.Edges![0]), files.Max(file => file.Header.Edges![^1]));
            var ranged = options with { Range = range, Bins = Math.Min(first.Edges!.Length - 1, Binning.MostBins), LogBins = options.LogBins && range.Low > 0 };
            return files.All(file => file.Header.Edges!.SequenceEqual(first.Edges)) && !Binning.Edges(ranged).SequenceEqual(first.Edges)
                ? options with { Edges = first.Edges, LogBins = false }
                : ranged;
        }
    }

    /// <summary>The problem, if all the files name the same.</summary>
    public string? ProblemJson => files.Select(file => file.Header.ProblemJson).Distinct().ToList() is [var only] ? only : null;

    private long? Seed => files.Select(file => file.Header.Seed).Distinct().ToList() is [var only] ? only : null;

    /// <param name="options">The bins and the estimator. With no range, the bins span the samples.</param>
    /// <param name="started">The number of paths that were started for each file, if those that never ended were left out.</param>
    /// <param name="progress">Told the number of rows read so far.</param>
    public Density Estimate(EstimateOptions options, long? started = null, Action<long>? progress = null)
    {
        _warnings.Clear();
        if (options.Exit > 0 && files.FirstOrDefault(file => file.Columns.Exit < 0) is { } plain)
        {
            throw new InputException($"{plain.Path} does not say which absorber each path hit. Leave out --exit, or add a column called exit.", "exit");
        }

        if (files.Select(file => file.Header.ProblemJson).OfType<string>().Distinct().Count() > 1)
        {
            _warnings.Add(new("different-problems", "The samples come from problem files that differ. Unless those describe one process, the combined density means nothing: analyse each file alone."));
        }

        var edges = Binning.Edges(options, options.Range is null && options.Edges is null ? Extent(options.Exit) : null);
        var owners = new Dictionary<(long? Seed, long Block), int>();
        var runs = new List<Tally>();
        var read = 0L;
        foreach (var run in files.Index().GroupBy(each => each.Item.Header.Seed ?? -1L - each.Index))
        {
            runs.Add(new Tally(edges, 1, options.Exit, options.Subsamples));
            foreach (var (index, file) in run)
            {
                long rows = 0, weightless = 0;
                foreach (var block in file.Blocks())
                {
                    // Samples from elsewhere have no seed, so a copy is known by its first rows.
                    if (file.Header.Seed is not null || rows == 0)
                    {
                        Claim(owners, (file.Header.Seed, file.Header.Seed is null ? Fingerprint(block) : block.Index), index);
                    }

                    runs[^1].Add(block);
                    rows += block.Ends.Length;
                    weightless += block.Ends.Count(end => double.IsNegativeInfinity(end.LogWeight));
                    progress?.Invoke(read + rows);
                }

                read += rows;
                Review(file, runs[^1], rows, weightless, started);
            }
        }

        var density = read > 0 ? (runs.Count == 1 ? runs[0] : Tally.Stack(runs)).Estimate(options.Estimator) : throw NoSamples();
        return density with { Seed = Seed, Steps = files.Sum(file => file.Header.Steps), Warnings = [.. _warnings, .. density.Warnings] };
    }

    private static long Fingerprint(Block block) => (long)block.Ends.Aggregate(0UL, (sum, end) => new SampleRow(end, 0, null).Mix(sum));

    [GeneratedRegex("_iterations_([0-9]{1,15})_")]
    private static partial Regex PyFptRuns();

    private InputException NoSamples() => new($"{string.Join(", ", files.Select(file => file.Path))}: there is no passage time to analyse. Check the file, and --exit if you gave it.");

    private void Claim(Dictionary<(long? Seed, long Block), int> owners, (long? Seed, long Block) paths, int file)
    {
        if (!owners.TryAdd(paths, file) && owners[paths] != file)
        {
            throw new InputException(
                $"{files[owners[paths]].Path} and {files[file].Path} hold paths with the same noise{(paths.Seed is { } seed ? $" (seed {seed})" : "")}, "
                + "so together they would give errors that are too small. Name only one of them, or use runs with different seeds.");
        }
    }

    private TimeRange Extent(int? exit)
    {
        double least = double.PositiveInfinity, greatest = double.NegativeInfinity;
        foreach (var block in files.SelectMany(file => file.Blocks()))
        {
            foreach (var end in block.Ends)
            {
                if (end.Exit >= 0 && (exit is null || end.Exit == exit))
                {
                    (least, greatest) = (Math.Min(least, end.Time), Math.Max(greatest, end.Time));
                }
            }
        }

        return least <= greatest ? Binning.Around(least, greatest) : throw NoSamples();
    }

    private void Review(SampleFile file, Tally tally, long rows, long weightless, long? started)
    {
        if (started is { } paths)
        {
            tally.AddUnrecorded(0, file.Columns.Rung >= 0
                ? throw new InputException($"{file.Path} already lists every path that was started. Leave out --paths.", "paths")
                : paths >= rows ? paths - rows : throw new InputException($"--paths {paths} is fewer than the {rows} rows of {file.Path}. Give the number of paths that were started.", "paths"));
        }
        else if (PyFptRuns().Match(Path.GetFileName(file.Path)) is { Success: true } name
            && long.Parse(name.Groups[1].Value, CultureInfo.InvariantCulture) is var asked && rows < 0.999 * asked)
        {
            _warnings.Add(new("missing-paths", $"{file.Path} has {rows} rows, but its name says that {asked} paths were run. PyFPT drops those that outlive t_f, "
                + $"which makes every bin too high by a factor of {Words.Number(Math.Round((double)asked / Math.Max(1, rows), 3))}. To count them, add --paths {asked}."));
        }

        if (weightless > 0)
        {
            _warnings.Add(new("zero-weights", $"{weightless} rows of {file.Path} have a weight of 0, as happens when one below 1e-308 underflows. They count only in the normalisation, "
                + "so a density near or below that level is too low. Save ln w in a column called log_weight."));
        }
    }
}
