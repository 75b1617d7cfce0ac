using FirstPassage.Estimation;
using FirstPassage.Simulation;

namespace FirstPassage.Files.Samples;

/// <summary>Which column of a table holds what, with −1 for one that is absent, and what its cells may be.</summary>
internal sealed record SampleColumns(int Time, int LogWeight, int Weight, int Exit, int Rung, int Block)
{
    /// <summary>The columns that we write.</summary>
    public static readonly string[] Names = ["time", "log_weight", "exit", "rung", "block"];

    private static readonly string[] RowNumbers = ["", "index", "Unnamed: 0", "__index_level_0__"];

    /// <summary>Finds the columns among <paramref name="titles"/>; <paramref name="find"/> gives the first that has one of some names.</summary>
    public static SampleColumns Find(string path, IReadOnlyList<string> titles, int count, Func<string[], int> find)
    {
        const string Remedy = "Name the columns in a first row: time (or FPTs, or N), and log_weight for ln w or weight (or ws, or w) for w.";
        if (count == 0)
        {
            throw new InputException($"{path} holds no samples. Check that it is the file you meant.");
        }

        var columns = new SampleColumns(
            count == 1 && titles.Count == 0 ? 0 : find(["time", "FPTs", "N", "T", "times", "FPT", "passage_time", "efolds"]),
            find(["log_weight", "log_weights", "ln_w", "log_w", "ln_weight"]),
            find(["ws", "w", "weight", "weights"]),
            find(["exit"]),
            find(["rung"]),
            find(["block"]));
        if (columns.Time < 0)
        {
            var found = titles.Count == 0 ? "its columns have no names" : $"none of its columns ({Words.Quote(string.Join(", ", titles))}) is a passage time";
            throw new InputException($"{path} cannot be read as samples: {found}. {Remedy}");
        }

        // Reading weighted samples as direct ones would be wrong by any factor, so an unknown column is not passed over.
        int[] known = [columns.Time, columns.Exit, columns.Rung, columns.Block];
        var unknown = titles.Where((title, index) => !known.Contains(index) && !RowNumbers.Contains(title, StringComparer.OrdinalIgnoreCase)).FirstOrDefault();
        var unnamed = Enumerable.Range(1, count - 1).Any(index => !known.Contains(index) && (index >= titles.Count || titles[index].Length == 0));
        return columns.LogWeight < 0 && columns.Weight < 0 && (unknown is not null || unnamed)
            ? throw new InputException($"{path} has no column of weights, but has one that may be meant as such: {Words.Quote(unknown ?? "")}. {Remedy} For direct samples, keep only the times.")
            : columns;
    }

    /// <summary>Reads and checks the current row.</summary>
    public SampleRow Read<TCells>(TCells cells)
        where TCells : ISampleCells
    {
        var time = cells.Number(Time);
        if (!double.IsFinite(time))
        {
            throw cells.Error(Time, "is not a finite time. Remove the paths that never ended, and give the number that were started with --paths.");
        }

        var logWeight = LogWeight >= 0 ? cells.Number(LogWeight) : Weight >= 0 ? cells.Log(Weight) : 0;
        if (!(logWeight < double.PositiveInfinity))
        {
            throw LogWeight >= 0
                ? cells.Error(LogWeight, "is not the log of a finite weight. Correct the row.")
                : cells.Error(Weight, "is not a weight, which must be finite and not negative. If the column holds ln w, name it log_weight.");
        }

        var exit = Exit < 0 ? 0 : Whole(cells, Exit, PathEnd.Stopped, Tally.MostExits - 1);
        var rung = Rung < 0 ? 0 : Whole(cells, Rung, 0, Tally.MostRungs - 1);
        return new(new(time, logWeight, (int)exit), (int)rung, Block < 0 ? null : Whole(cells, Block, 0, 1L << 53));
    }

    private static long Whole<TCells>(TCells cells, int column, long least, long most)
        where TCells : ISampleCells =>
        cells.Number(column) is var value && double.IsInteger(value) && value >= least && value <= most
            ? (long)value
            : throw cells.Error(column, $"is not a whole number from {least} to {most}. Correct the row.");
}

/// <summary>The cells of the row that a reader is at.</summary>
internal interface ISampleCells
{
    double Number(int column);

    /// <summary>The log of a cell; NaN if it is negative.</summary>
    double Log(int column);

    /// <summary>An error that says where the cell is and what it holds, followed by the complaint.</summary>
    InputException Error(int column, string complaint);
}
