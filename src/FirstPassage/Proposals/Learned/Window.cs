using FirstPassage.Formulas;
using MathNet.Numerics;

namespace FirstPassage.Proposals.Learned;

/// <summary>
/// The passage times that one rung aims at: normal in the log of the elapsed time. It also cuts time into the rows of a
/// <see cref="Guide"/>, half of them evenly and half crowded round the window, where the best bias changes fastest.
/// </summary>
internal sealed class Window
{
    public const int Rows = 64, ParameterCount = 6;

    private const double Reach = 3, Crowding = 2;

    private readonly double even, crowded, offset;

    /// <param name="start">The time at which paths start.</param>
    /// <param name="centre">The mean of the log of the elapsed time.</param>
    /// <param name="spread">Its standard deviation.</param>
    public Window(double start, double centre, double spread)
    {
        (Start, Centre, Spread) = (start, centre, spread);
        (Time, End, Width) = (start + Math.Exp(centre), start + Math.Exp(centre + (Reach * spread)), spread * Math.Exp(centre));
        (even, crowded) = (0.5 * Rows / (End - start), 0.5 * Rows / (Bend(End) - Bend(start)));
        offset = -(even * start) - (crowded * Bend(start));
        Times = new double[Rows + 1];
        for (var row = 0; row <= Rows; row++)
        {
            Times[row] = row == 0 ? start : row == Rows ? End : TimeOf(row);
        }
    }

    public double Start { get; }

    public double Centre { get; }

    public double Spread { get; }

    /// <summary>The centre as a time.</summary>
    public double Time { get; }

    /// <summary>The spread as a length of time.</summary>
    public double Width { get; }

    /// <summary>The end of the last row.</summary>
    public double End { get; }

    /// <summary>Where each row begins, and then the end.</summary>
    public double[] Times { get; }

    public double[] Parameters => [End, Time, Crowding * Width, even, crowded, offset];

    /// <summary>The time, held at the end, and its row, from the formulas for <see cref="Parameters"/>.</summary>
    public static (Expr Time, Expr Row) Locate(Expr[] parameters)
    {
        var time = Expr.Min(Expr.Time, parameters[0]);
        var bend = (time - parameters[1]) / (parameters[2] + Expr.Abs(time - parameters[1]));
        return (time, Expr.Floor(Expr.Clamp((parameters[3] * time) + (parameters[4] * bend) + parameters[5], 0, Rows - 0.5)));
    }

    public int Row(double time) => Math.Clamp((int)Position(time), 0, Rows - 1);

    /// <summary>How many standard deviations a time lies after the centre.</summary>
    public double Deviation(double time) => (Math.Log(time - Start) - Centre) / Spread;

    /// <summary>The share of passages wanted between two deviations.</summary>
    public static double Mass(double low, double high) =>
        low > 0 ? Mass(-high, -low) : 0.5 * (SpecialFunctions.Erfc(-high / Math.Sqrt(2)) - SpecialFunctions.Erfc(-low / Math.Sqrt(2)));

    // A fixed count of halvings needs no tolerance, and so no scale of time.
    private double TimeOf(int row)
    {
        var (low, high) = (Start, End);
        for (var i = 0; i < 52; i++)
        {
            var middle = 0.5 * (low + high);
            (low, high) = Position(middle) < row ? (middle, high) : (low, middle);
        }

        return high;
    }

    private double Position(double time) => (even * time) + (crowded * Bend(time)) + offset;

    private double Bend(double time) => (time - Time) / ((Crowding * Width) + Math.Abs(time - Time));
}
