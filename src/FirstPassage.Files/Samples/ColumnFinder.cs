using FirstPassage.Files.Tables;

namespace FirstPassage.Files.Samples;

/// <summary>
/// Decides which columns of a table are the time and the weight. Names decide where they can, and the first rows are
/// the evidence where they cannot. What is still in doubt is refused.
/// </summary>
internal sealed class ColumnFinder
{
    /// <summary>What the option <c>columns</c> may call a column.</summary>
    public static readonly string[] Roles = ["time", "weight", "log_weight", "exit", "rung", "block", "skip"];

    // Enough to know the mean of mild weights to a few per cent, and quick to read.
    private const int EvidenceRows = 1000;

    private const string Remedy = "Name the columns in a first row: time (or FPTs, or N), and log_weight for ln w or "
        + "weight (or ws, or w) for w. Or list them in order as columns, such as skip,time,weight.";

    // All names are compared in upper case, without spaces, hyphens and underscores.
    private static readonly string[] RelativeTimeNames = ["DELTAN", "DN", "ΔN"];
    private static readonly string[] TimeNames =
        ["TIME", "TIMES", "FPT", "FPTS", "N", "T", "PASSAGETIME", "EFOLDS", .. RelativeTimeNames];

    private static readonly string[] LogWeightNames = ["LOGWEIGHT", "LOGWEIGHTS", "LNW", "LOGW", "LNWEIGHT"];
    private static readonly string[] WeightNames = ["WS", "W", "WEIGHT", "WEIGHTS"];

    private readonly string path;
    private readonly string[] titles;
    private readonly List<Diagnostic> warnings = [];

    public ColumnFinder(TableReader table)
    {
        path = table.Name;

        // A row of units may stand between the names and the numbers.
        var heading = table.Headings.FirstOrDefault(row => row.Any(title => Is(title, TimeNames))) ?? table.Header;
        titles = [.. Enumerable.Range(0, table.ColumnCount).Select(column => heading.ElementAtOrDefault(column) ?? "")];
        HasNames = heading.Count > 0;

        // No path ends at a time of exactly 0, so here such a row is the header unless the layout rules that out.
        SkipsFirstRow = table.NumberedHeader != NumberedHeader.Absent;
        if (table.NumberedHeader == NumberedHeader.Possible)
        {
            warnings.Add(new("assumed-columns", $"The first row of {path} counts from 0, and was taken for the header "
                + "that pandas gives to unnamed columns. If it is a path, put a row of names above it."));
        }
    }

    /// <summary>Whether the first row that the table gives is a header.</summary>
    public bool SkipsFirstRow { get; }

    /// <summary>What was taken on the evidence of the data alone.</summary>
    public IReadOnlyList<Diagnostic> Warnings => warnings;

    private bool HasNames { get; }

    private IEnumerable<int> All => Enumerable.Range(0, titles.Length);

    /// <summary>The first rows of each column, with NaN for what is no number.</summary>
    private double[][] Evidence => field ??= ReadEvidence();

    /// <summary>A column as a message calls it.</summary>
    public string Describe(int column) =>
        titles[column].Length > 0 ? $"column {column + 1} ({Text.Excerpt.Of(titles[column])})" : $"column {column + 1}";

    /// <summary>Whether the column holds δN, the time less its mean, which may well be negative.</summary>
    public bool IsRelativeTime(int column) => Is(titles[column], RelativeTimeNames);

    /// <summary>The columns by the roles that the user gave them in order, with or without the row labels.</summary>
    public SampleColumns Assign(IReadOnlyList<string> roles)
    {
        int[] columns = [.. roles.Count == titles.Length ? All : All.Where(column => !IsLabel(column))];
        if (roles.Count != columns.Length)
        {
            throw new InputException($"{path} has {titles.Length} columns, but {roles.Count} are listed. "
                + "List each of them, with skip for those that are not needed.", "columns");
        }

        int Only(string role) => columns.Where((_, place) => roles[place] == role).ToArray() switch
        {
            [] => -1,
            [var only] => only,
            _ => throw new InputException($"the columns list {role} twice. Call one of them skip.", "columns"),
        };
        var found = new SampleColumns(
            Only("time"), Only("log_weight"), Only("weight"), Only("exit"), Only("rung"), Only("block"));
        return found is { Time: >= 0 } and ({ Weight: < 0 } or { LogWeight: < 0 })
            ? found
            : throw new InputException("the columns must list time, and at most one kind of weight.", "columns");
    }

    /// <summary>The columns by their names and their numbers.</summary>
    public SampleColumns Find()
    {
        var (logWeight, weight) = (One(Named(LogWeightNames), "ln w"), One(Named(WeightNames), "the weight"));
        var found = new SampleColumns(-1, logWeight, weight, Called("exit"), Called("rung"), Called("block"));
        if (logWeight >= 0 && weight >= 0 && !Evidence[logWeight].Zip(Evidence[weight]).All(AreOneWeight))
        {
            throw Refusal($"{Describe(logWeight)} is not the log of {Describe(weight)}, so either may be meant");
        }

        int[] taken = [.. Named([.. LogWeightNames, .. WeightNames]), found.Exit, found.Rung, found.Block];
        int[] open = [.. All.Where(column => !taken.Contains(column) && !IsLabel(column))];
        var time = FindTime(open);
        var hasWeights = logWeight >= 0 || weight >= 0;
        if (time < 0)
        {
            return !hasWeights && TimeAndWeight(found, open) is { } pair ? pair : throw Refusal(HasNames
                ? $"none of its columns ({Words.Quote(string.Join(", ", titles))}) is a passage time"
                : "its columns have no names");
        }

        // Reading weighted samples as direct ones would be wrong by any factor, so no unknown column is passed over.
        var unknown = hasWeights ? [] : open.Where(column => column != time && !CountsRows(column)).ToArray();
        return unknown is not [var other, ..] ? found with { Time = time } : throw new InputException(
            $"{path} has no column of weights, but has one that may be meant as such: {Describe(other)}. {Remedy}",
            "columns");
    }

    private static bool Is(string title, string[] names) => names.Contains(
        string.Concat(title.Where(letter => letter is not ('_' or '-') && !char.IsWhiteSpace(letter)))
            .ToUpperInvariant());

    // Within what three printed digits allow; a weight that has underflowed says nothing.
    private static bool AreOneWeight((double Log, double Plain) weight) =>
        !(weight.Plain > 0) || Math.Abs(Math.Log(weight.Plain) - weight.Log) <= 0.01 * (1 + Math.Abs(weight.Log));

    /// <summary>Whether the mean is shown to be 1, as that of likelihood ratios is.</summary>
    private static bool AveragesOne(IEnumerable<double> values)
    {
        // With a larger standard error, most columns of numbers would pass.
        const double LargestError = 0.2, MostErrors = 3;
        var numbers = values.ToArray();
        var mean = numbers.Average();
        var variance = numbers.Sum(number => Math.Pow(number - mean, 2)) / (numbers.Length - 1);
        var error = Math.Sqrt(variance / numbers.Length);
        return error <= LargestError && Math.Abs(mean - 1) <= MostErrors * error;
    }

    private int FindTime(int[] open)
    {
        var named = open.Where(column => Is(titles[column], TimeNames)).ToArray();
        if (named is [var only] && (open.Length == 1 || !Is(titles[only], ["N"])))
        {
            return only;
        }

        // N is the number of e-folds to a cosmologist, and to others a count of rows or of steps.
        bool IsCount(int column) => CountsRows(column)
            || (Is(titles[column], ["N"]) && Evidence[column].All(double.IsInteger) && open.Any(HasFractions));
        bool IsConstant(int column) => Evidence[column].Length > 2 && Evidence[column].Distinct().Count() == 1;
        int[] likely = [.. named.Where(column => !IsCount(column))];
        likely = likely.All(IsConstant) ? likely : [.. likely.Where(column => !IsConstant(column))];
        if (likely.Length > 0)
        {
            return One(likely, "the passage time");
        }

        // A column with no rival needs no name, unless its name says that it is something else.
        int[] rest = open.Length == 1 ? open : [.. open.Where(column => !CountsRows(column))];
        return rest is [var last] && IsNameless(last) ? last : -1;
    }

    /// <summary>Two columns with no names, if their numbers show the second to be weights and not the first.</summary>
    private SampleColumns? TimeAndWeight(SampleColumns found, int[] open)
    {
        int[] pair = open.Length == 2 ? open : [.. open.Where(column => !CountsRows(column))];
        if (pair is not [var time, var second] || !pair.All(IsNameless) || Evidence[time].Length < 2
            || AveragesOne(Evidence[time]) || CountsRows(time))
        {
            return null;
        }

        var isLog = Evidence[second].Any(number => number < 0);
        if (!AveragesOne(isLog ? Evidence[second].Select(Math.Exp) : Evidence[second]))
        {
            return null;
        }

        var kind = isLog ? "ln w" : "the weight";
        warnings.Add(new("assumed-columns", $"{path} names no columns, so {Describe(time)} was taken for the passage "
            + $"time and {Describe(second)} for {kind}, since the weights then average 1. "
            + "To be sure, name them in a first row or list them as columns."));
        return isLog ? found with { Time = time, LogWeight = second } : found with { Time = time, Weight = second };
    }

    private int[] Named(string[] names) => [.. All.Where(column => Is(titles[column], names))];

    private int Called(string name) => One(Named([name.ToUpperInvariant()]), $"the {name}");

    /// <summary>The one column among candidates, of which any others must be copies; −1 if there is none.</summary>
    private int One(int[] columns, string role)
    {
        int[] rivals = [.. columns.Skip(1).Where(other => !Evidence[other].SequenceEqual(Evidence[columns[0]]))];
        return rivals is [var rival, ..]
            ? throw Refusal($"{Describe(columns[0])} and {Describe(rival)} could each be {role}")
            : columns.FirstOrDefault(-1);
    }

    // An empty name elsewhere than at an end is a column that was left without one.
    private bool IsLabel(int column) => HasNames && TableReader.IsRowLabel(titles[column]) && titles.Length > 1
        && (column == 0 || titles[column].Length > 0 || CountsRows(column));

    // These are the names that pandas, R and NumPy give to what has none.
    private bool IsNameless(int column) =>
        titles[column] is "x" || titles[column].TrimStart('V', 'X', 'f').All(char.IsAsciiDigit);

    private bool CountsRows(int column) => Evidence[column] is [0 or 1, _, ..] numbers
        && numbers.Index().All(number => number.Item == numbers[0] + number.Index);

    private bool HasFractions(int column) => Evidence[column].Any(number => Math.Floor(number) < number);

    private double[][] ReadEvidence()
    {
        using var table = TableReader.Open(path);
        var columns = Array.ConvertAll(titles, _ => new List<double>());
        if (SkipsFirstRow)
        {
            table.Read();
        }

        for (var rows = 0; rows < EvidenceRows && table.Read(); rows++)
        {
            foreach (var column in All)
            {
                columns[column].Add(table.TryNumber(column, out var number) ? number : double.NaN);
            }
        }

        return Array.ConvertAll(columns, column => column.ToArray());
    }

    private InputException Refusal(string cause) =>
        new($"{path} cannot be read as samples: {cause}. {Remedy}", "columns");
}
