using FirstPassage.Formulas;
using FirstPassage.Numerics;
using MathNet.Numerics;

namespace FirstPassage.Proposals.Learned;

/// <summary>
/// The passage times that one rung aims at: normal in the log of the elapsed time. It also cuts time into the rows of a
/// control, half of them evenly and half crowded round the window, where the best bias changes fastest.
/// </summary>
internal sealed class TimeWindow
{
    /// <summary>Enough rows to follow the bias through the window, and few enough to keep a table in cache.</summary>
    public const int Rows = 64;

    public const int ParameterCount = 6;

    /// <summary>Over a wider window, ln h is too far from a quadratic.</summary>
    public const double WidestSpread = 0.25;

    // A narrower window would leave too few digits of the time to tell its rows apart.
    private const double NarrowestSpread = 1e-9;

    // The rows end this many spreads after the centre, when nearly all paths have arrived, and crowd within the second.
    private const double Reach = 3, Crowding = 2;

    private readonly double even, crowded, offset;

    /// <param name="start">The time at which paths start.</param>
    /// <param name="centre">The mean of the log of the elapsed time.</param>
    /// <param name="spread">Its standard deviation.</param>
    public TimeWindow(double start, double centre, double spread)
    {
        (Start, Centre, Spread) = (start, centre, spread);
        (Time, Width) = (start + Math.Exp(centre), spread * Math.Exp(centre));
        End = start + Math.Exp(centre + (Reach * spread));
        (even, crowded) = (0.5 * Rows / (End - start), 0.5 * Rows / (Bend(End) - Bend(start)));
        offset = -(even * start) - (crowded * Bend(start));
        double Beginning(int row) => Bisection.FirstWhere(start, End, time => Position(time) >= row);
        Times = [start, .. Enumerable.Range(1, Rows - 1).Select(Beginning), End];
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

    public static double AllowedSpread(double spread) => Math.Clamp(spread, NarrowestSpread, WidestSpread);

    /// <summary>The time, held at the end, and its row, from the formulas for <see cref="Parameters"/>.</summary>
    public static (Expr Time, Expr Row) Locate(Expr[] parameters)
    {
        var time = Expr.Min(Expr.Time, parameters[0]);
        var bend = (time - parameters[1]) / (parameters[2] + Expr.Abs(time - parameters[1]));
        var position = (parameters[3] * time) + (parameters[4] * bend) + parameters[5];
        return (time, Expr.Floor(Expr.Clamp(position, 0, Rows - 0.5)));
    }

    public int Row(double time) => Math.Clamp((int)Position(time), 0, Rows - 1);

    /// <summary>How many standard deviations a time lies after the centre.</summary>
    public double Deviation(double time) => (Math.Log(time - Start) - Centre) / Spread;

    /// <summary>The share of passages wanted between two deviations.</summary>
    public static double Mass(double low, double high)
    {
        static double Below(double deviation) => 0.5 * SpecialFunctions.Erfc(-deviation / Math.Sqrt(2));
        return low > 0 ? Below(-low) - Below(-high) : Below(high) - Below(low);
    }

    private double Position(double time) => (even * time) + (crowded * Bend(time)) + offset;

    private double Bend(double time) => (time - Time) / ((Crowding * Width) + Math.Abs(time - Time));
}
