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
    // PyFPT's file has this share of the paths in its name, or more, when the loss is too small to matter.
    private const double NearlyAll = 0.999;

    private readonly List<Diagnostic> warnings = [];

    /// <summary>The options of the run that saved the samples, with bins that span all the runs.</summary>
    public RunOptions Defaults
    {
        get
        {
            var first = files[0].Header;
            var saved = first.Options ?? new();
            var options = saved with { Exit = first.Exit, Seed = Seed, Range = null, Depth = null, Edges = null };
            if (files.Any(file => file.Header.Edges is null))
            {
                return options with { LogBins = false };
            }

            // As a range where that gives the same edges, so that another number of bins keeps their spacing.
            double[][] edges = [.. files.Select(file => file.Header.Edges!)];
            var range = new TimeRange(edges.Min(each => each[0]), edges.Max(each => each[^1]));
            var bins = Math.Min(edges[0].Length - 1, Binning.MostBins);
            var ranged = options with { Range = range, Bins = bins, LogBins = options.LogBins && range.Low > 0 };
            return edges.All(each => each.SequenceEqual(edges[0])) && !Binning.Edges(ranged).SequenceEqual(edges[0])
                ? options with { Edges = first.Edges, LogBins = false }
                : ranged;
        }
    }

    /// <summary>The problem, if all the files name the same.</summary>
    public string? ProblemJson => Shared(header => header.ProblemJson);

    private long? Seed => Shared(header => header.Seed);

    /// <param name="options">The bins and the estimator. With no range, the bins span the samples.</param>
    /// <param name="started">The paths that were started for each file, if those that never ended are left out.</param>
    /// <param name="progress">Told the number of rows read so far.</param>
    public Density Estimate(EstimateOptions options, long? started = null, Action<long>? progress = null)
    {
        warnings.Clear();
        if (options.Exit > 0 && files.FirstOrDefault(file => file.Columns.Exit < 0) is { } plain)
        {
            throw new InputException($"{plain.Path} does not say which absorber each path hit. "
                + "Ask for no exit, or add a column called exit.", "exit");
        }

        if (files.Select(file => file.Header.ProblemJson).OfType<string>().Distinct().Count() > 1)
        {
            warnings.Add(new("different-problems", "The samples come from problem files that differ. Unless those "
                + "describe one process, the combined density means nothing: analyse each file alone."));
        }

        var span = options.Range is null && options.Edges is null ? SpanOfTimes(options.Exit) : (TimeRange?)null;
        var edges = Binning.Edges(options, span);
        var owners = new Dictionary<(long? Seed, long Block), int>();
        var runs = new List<Tally>();
        var read = 0L;
        foreach (var run in files.Index().GroupBy(each => each.Item.Header.Seed ?? -1L - each.Index))
        {
            runs.Add(new Tally(edges, 1, options.Exit, options.Subsamples));
            foreach (var (index, file) in run)
            {
                long rows = 0, weightless = 0, negative = 0;
                foreach (var block in file.Blocks())
                {
                    // Samples from elsewhere have no seed, so a copy is known by its first rows.
                    var seed = file.Header.Seed;
                    if (seed is not null || rows == 0)
                    {
                        Claim(owners, (seed, seed is null ? Fingerprint(block) : block.Index), index);
                    }

                    runs[^1].Add(block);
                    rows += block.Ends.Length;
                    weightless += block.Ends.Count(end => double.IsNegativeInfinity(end.LogWeight));
                    negative += file.MayPrecedeZero ? 0 : block.Ends.Count(end => end.Time < 0);
                    progress?.Invoke(read + rows);
                }

                read += rows;
                CountUnrecorded(file, runs[^1], rows, started);
                WarnOfRows(file, weightless, negative);
            }
        }

        var tally = read == 0 ? throw NoSamples() : runs.Count == 1 ? runs[0] : Tally.Stack(runs);
        var density = tally.Estimate(options.Estimator);
        var steps = files.Sum(file => file.Header.Steps);
        return density with { Seed = Seed, Steps = steps, Warnings = [.. warnings, .. density.Warnings] };
    }

    private static long Fingerprint(Block block) =>
        (long)block.Ends.Aggregate(0UL, (sum, end) => new SampleRow(end, 0, null).Mix(sum));

    [GeneratedRegex("_iterations_([0-9]{1,15})_")]
    private static partial Regex PyFptRuns();

    private T? Shared<T>(Func<SampleHeader, T?> member) =>
        files.Select(file => member(file.Header)).Distinct().ToList() is [var only] ? only : default;

    private InputException NoSamples() => new($"{string.Join(", ", files.Select(file => file.Path))}: "
        + "there is no passage time to analyse. Check the file, and the exit if you chose one.");

    private void Claim(Dictionary<(long? Seed, long Block), int> owners, (long? Seed, long Block) paths, int file)
    {
        if (!owners.TryAdd(paths, file) && owners[paths] != file)
        {
            var seed = paths.Seed is null ? "" : $" (seed {paths.Seed})";
            throw new InputException($"{files[owners[paths]].Path} and {files[file].Path} hold paths with the same "
                + $"noise{seed}, so together they would give errors that are too small. "
                + "Name only one of them, or use runs with different seeds.");
        }
    }

    private TimeRange SpanOfTimes(int? exit)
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

    private void CountUnrecorded(SampleFile file, Tally tally, long rows, long? started)
    {
        if (started is { } paths)
        {
            var complaint = file.Columns.Rung >= 0
                ? $"{file.Path} already lists every path that was started. Give no number of paths."
                : paths < rows
                ? $"paths = {paths} is fewer than the {rows} rows of {file.Path}. Give the number that were started."
                : null;
            tally.AddUnrecorded(0, complaint is null ? paths - rows : throw new InputException(complaint, "paths"));
        }
        else if (PyFptRuns().Match(Path.GetFileName(file.Path)) is { Success: true } name
            && long.Parse(name.Groups[1].Value, CultureInfo.InvariantCulture) is var asked && rows < NearlyAll * asked)
        {
            var factor = Words.Number(Math.Round((double)asked / Math.Max(1, rows), 3));
            warnings.Add(new("missing-paths", $"{file.Path} has {rows} rows, but its name says that {asked} paths "
                + $"were run. PyFPT drops those that outlive t_f, which makes every bin too high by a factor of "
                + $"{factor}. To count them, give paths = {asked}."));
        }
    }

    private void WarnOfRows(SampleFile file, long weightless, long negative)
    {
        warnings.AddRange(file.Warnings);
        if (weightless > 0)
        {
            warnings.Add(new("zero-weights", $"{weightless} rows of {file.Path} have a weight of 0, as happens when "
                + "one below 1e-308 underflows. They count only in the normalisation, so a density near or below that "
                + "level is too low. Save ln w in a column called log_weight."));
        }

        if (negative > 0)
        {
            warnings.Add(new("negative-times", $"{file.Path} has a negative time in {negative} of its rows, which "
                + "were binned like the rest. If that marks a path that never ended, remove those rows and give the "
                + "number that were started as paths. If the times are δN, call the column delta_N."));
        }
    }
}
