using FirstPassage.Estimation;
using FirstPassage.Files.Tables;
using FirstPassage.Simulation;

namespace FirstPassage.Files.Samples;

/// <summary>Which column of a table holds what, with −1 for one that is absent, and what its cells may be.</summary>
internal sealed record SampleColumns(int Time, int LogWeight, int Weight, int Exit, int Rung, int Block)
{
    /// <summary>The columns that we write.</summary>
    public static readonly string[] Names = ["time", "log_weight", "exit", "rung", "block"];

    // Beyond this a double no longer holds every whole number.
    private const long LargestBlock = 1L << 53;

    /// <summary>Reads and checks the current row.</summary>
    public SampleRow Read(TableReader table)
    {
        var time = table.AnyNumber(Time);
        if (!double.IsFinite(time))
        {
            const string Remedy = "Remove the paths that never ended, and give the number that were started as paths.";
            throw table.Error(Time, $"is not a finite time. {Remedy}", "paths");
        }

        var logWeight = LogWeight >= 0 ? table.AnyNumber(LogWeight) : Weight >= 0 ? table.Log(Weight) : 0;
        if (!(logWeight < double.PositiveInfinity))
        {
            throw LogWeight >= 0
                ? table.Error(LogWeight, "is not the log of a finite weight. Correct the row.")
                : table.Error(Weight, "is not a weight, which must be finite and not negative. "
                    + "If the column holds ln w, name it log_weight.");
        }

        var exit = Exit < 0 ? 0 : Whole(table, Exit, PathEnd.Stopped, Tally.MostExits - 1);
        var rung = Rung < 0 ? 0 : Whole(table, Rung, 0, Tally.MostRungs - 1);
        return new(new(time, logWeight, (int)exit), (int)rung, Block < 0 ? null : Whole(table, Block, 0, LargestBlock));
    }

    private static long Whole(TableReader table, int column, long least, long most) =>
        table.AnyNumber(column) is var value && double.IsInteger(value) && value >= least && value <= most
            ? (long)value
            : throw table.Error(column, $"is not a whole number from {least} to {most}. Correct the row.");
}
