using FirstPassage.Formulas;
using MathNet.Numerics.Interpolation;

namespace FirstPassage;

/// <summary>How a <see cref="Table"/> is read between its rows.</summary>
public enum Interpolation
{
    /// <summary>A cubic spline, for a smooth function.</summary>
    Cubic,

    /// <summary>A straight line from each row to the next.</summary>
    Linear,

    /// <summary>Each row's value, kept up to the row with the next larger argument.</summary>
    Hold,
}

/// <summary>A function through tabulated points, undefined outside them. By default it is a cubic spline.</summary>
public sealed class Table
{
    internal const int MaxRows = 1_000_000;

    // End slopes from the polynomial through this many points keep the ends of a spline as accurate as the middle.
    private const int EndPoints = 5;

    // Far more than rounding, and far less than a row, as a part of the range.
    private const double RelativeSlack = 1e-9;

    private Table(double[] x, double[] y, Interpolation interpolation)
    {
        (X, Y, Interpolation) = (x, y, interpolation);
        Pieces = new double[4 * (interpolation == Interpolation.Hold ? x.Length : x.Length - 1)];
        var spline = interpolation == Interpolation.Cubic ? Spline(x, y) : null;
        for (var i = 0; i < Pieces.Length / 4; i++)
        {
            Pieces[4 * i] = y[i];
            if (interpolation == Interpolation.Hold)
            {
                continue;
            }

            double width = x[i + 1] - x[i], chord = (y[i + 1] - y[i]) / width;
            Pieces[(4 * i) + 1] = chord;
            if (spline is not null)
            {
                double left = spline.Differentiate(x[i]), right = spline.Differentiate(x[i + 1]);
                Pieces[(4 * i) + 1] = left;
                Pieces[(4 * i) + 2] = ((3 * chord) - (2 * left) - right) / width;
                Pieces[(4 * i) + 3] = (left + right - (2 * chord)) / width / width;
            }
        }
    }

    /// <summary>The smallest argument.</summary>
    public double Low => X[0];

    /// <summary>The largest argument.</summary>
    public double High => X[^1];

    /// <summary>How the table is read between its rows.</summary>
    public Interpolation Interpolation { get; }

    internal double[] X { get; }

    internal double[] Y { get; }

    /// <summary>
    /// For each interval, the four coefficients of its cubic in x − X[i]. A held last row has one too.
    /// </summary>
    internal double[] Pieces { get; }

    /// <summary>The degree of the pieces. The derivative of this order jumps at the rows.</summary>
    internal int Degree => Interpolation switch { Interpolation.Hold => 0, Interpolation.Linear => 1, _ => 3 };

    /// <summary>
    /// How far past an end the table still answers, so that rounding does not put a boundary outside it.
    /// </summary>
    internal double Slack => RelativeSlack * (High - Low);

    /// <summary>Makes a cubic spline from 2 to 1,000,000 finite points.</summary>
    /// <param name="x">The arguments, strictly rising or strictly falling.</param>
    /// <param name="y">The value at each.</param>
    /// <exception cref="InputException">The points do not describe a function.</exception>
    public static Table Create(IReadOnlyList<double> x, IReadOnlyList<double> y) => Create(x, y, Interpolation.Cubic);

    /// <summary>Makes a table from 2 to 1,000,000 finite points.</summary>
    /// <param name="x">The arguments, strictly rising or strictly falling.</param>
    /// <param name="y">The value at each.</param>
    /// <param name="interpolation">How the table is read between its rows.</param>
    /// <exception cref="InputException">The points do not describe a function.</exception>
    public static Table Create(IReadOnlyList<double> x, IReadOnlyList<double> y, Interpolation interpolation)
    {
        ArgumentNullException.ThrowIfNull(x);
        ArgumentNullException.ThrowIfNull(y);
        if (!Enum.IsDefined(interpolation))
        {
            throw Error("The interpolation of a table is not known. Use cubic, linear or hold.");
        }

        if (x.Count != y.Count || x.Count is < 2 or > MaxRows)
        {
            throw Error(
                $"A table has {x.Count} arguments and {y.Count} values. "
                + $"Give the same number of each, from 2 to {MaxRows}.");
        }

        var rising = x[^1] > x[0];
        for (var i = 0; i < x.Count; i++)
        {
            if (!double.IsFinite(x[i]) || !double.IsFinite(y[i]))
            {
                throw Error(
                    $"Row {i + 1} of a table holds {Words.Number(x[i])} and {Words.Number(y[i])}. "
                    + "Give finite numbers.");
            }

            if (i > 0 && (x[i] == x[i - 1] || x[i] > x[i - 1] != rising))
            {
                throw Error(
                    $"Row {i + 1} of a table has the argument {Words.Number(x[i])} after {Words.Number(x[i - 1])}. "
                    + "Sort the rows and remove repeats.");
            }
        }

        return rising ? new([.. x], [.. y], interpolation) : new([.. x.Reverse()], [.. y.Reverse()], interpolation);
    }

    /// <summary>The function of a formula.</summary>
    internal Expr Apply(Expr argument) =>
        Interpolation != Interpolation.Cubic && argument.DependsOnState && X.Length > 2
            ? AboutNearestRow(argument)
            : Derivative(argument, 0);

    /// <summary>One of the derivatives, from order 0 up, of a formula.</summary>
    internal Expr Derivative(Expr argument, int order) =>
        order > Degree ? 0 : Expr.Fold(new(Op.Spline, order, this, argument));

    /// <summary>The last row whose argument is at most x; −1 if there is none.</summary>
    internal int RowAt(double x) => Array.BinarySearch(X, x) is var found && found < 0 ? ~found - 1 : found;

    internal bool Covers(double x) => x >= Low - Slack && x <= High + Slack;

    internal double At(double x, int order = 0)
    {
        if (!Covers(x))
        {
            return double.NaN;
        }

        var i = Math.Clamp(RowAt(x), 0, (Pieces.Length / 4) - 1);
        double s = x - X[i], b = Pieces[(4 * i) + 1], c = Pieces[(4 * i) + 2], d = Pieces[(4 * i) + 3];
        return order switch
        {
            0 => Pieces[4 * i] + (s * (b + (s * (c + (s * d))))),
            1 => b + (s * ((2 * c) + (3 * s * d))),
            2 => (2 * c) + (6 * s * d),
            _ => 6 * d,
        };
    }

    private static InputException Error(string message) => new(message, "tables");

    private static CubicSpline Spline(double[] x, double[] y)
    {
        var n = Math.Min(x.Length, EndPoints);
        return CubicSpline.InterpolateBoundariesSorted(
            x,
            y,
            SplineBoundaryCondition.FirstDerivative,
            NevillePolynomialInterpolation.InterpolateSorted(x[..n], y[..n]).Differentiate(x[0]),
            SplineBoundaryCondition.FirstDerivative,
            NevillePolynomialInterpolation.InterpolateSorted(x[^n..], y[^n..]).Differentiate(x[^1]));
    }

    // Schemes and solvers find a jump by its comparison and a kink by its abs, so the nearest inner row is written
    // as one. What belongs to that row is looked up in held tables that change halfway between the rows.
    private Expr AboutNearestRow(Expr x)
    {
        var last = X.Length - 2;
        double[] changes = [Low, .. Enumerable.Range(1, last - 1).Select(i => X[i] + ((X[i + 1] - X[i]) / 2)), High];
        Expr Nearest(Func<int, double> value)
        {
            double[] values = [.. Enumerable.Range(1, last).Select(value), value(last)];
            return new Table(changes, values, Interpolation.Hold).Derivative(x, 0);
        }

        var row = Nearest(i => X[i]);
        if (Interpolation == Interpolation.Hold)
        {
            return Expr.If(Expr.Less(x, row), Nearest(i => Y[i - 1]), Nearest(i => Y[i]));
        }

        double Slope(int piece) => Pieces[(4 * piece) + 1];
        var (mean, turn) = (Nearest(i => (Slope(i) + Slope(i - 1)) / 2), Nearest(i => (Slope(i) - Slope(i - 1)) / 2));
        return Nearest(i => Y[i]) + (mean * (x - row)) + (turn * Expr.Abs(x - row));
    }
}
