using FirstPassage.Formulas;
using MathNet.Numerics.Interpolation;

namespace FirstPassage;

/// <summary>A smooth function through tabulated points: a cubic spline, undefined outside the points.</summary>
public sealed class Table
{
    internal const int MaxRows = 1_000_000;

    private Table(double[] x, double[] y)
    {
        (X, Y) = (x, y);

        // End slopes from the polynomial through the nearest points keep the ends as accurate as the middle.
        var n = Math.Min(x.Length, 5);
        var spline = CubicSpline.InterpolateBoundariesSorted(
            x,
            y,
            SplineBoundaryCondition.FirstDerivative,
            NevillePolynomialInterpolation.InterpolateSorted(x[..n], y[..n]).Differentiate(x[0]),
            SplineBoundaryCondition.FirstDerivative,
            NevillePolynomialInterpolation.InterpolateSorted(x[^n..], y[^n..]).Differentiate(x[^1]));
        Pieces = new double[4 * (x.Length - 1)];
        for (var i = 0; i < x.Length - 1; i++)
        {
            double width = x[i + 1] - x[i], chord = (y[i + 1] - y[i]) / width;
            double left = spline.Differentiate(x[i]), right = spline.Differentiate(x[i + 1]);
            Pieces[4 * i] = y[i];
            Pieces[(4 * i) + 1] = left;
            Pieces[(4 * i) + 2] = ((3 * chord) - (2 * left) - right) / width;
            Pieces[(4 * i) + 3] = (left + right - (2 * chord)) / width / width;
        }
    }

    /// <summary>The smallest argument.</summary>
    public double Low => X[0];

    /// <summary>The largest argument.</summary>
    public double High => X[^1];

    internal double[] X { get; }

    internal double[] Y { get; }

    /// <summary>For each interval, the four coefficients of its cubic in x − X[i].</summary>
    internal double[] Pieces { get; }

    /// <summary>How far past an end the table still answers, so that rounding does not put a boundary outside it.</summary>
    internal double Slack => 1e-9 * (High - Low);

    /// <summary>Makes a table from 2 to 1,000,000 finite points.</summary>
    /// <param name="x">The arguments, strictly rising or strictly falling.</param>
    /// <param name="y">The value at each.</param>
    /// <exception cref="InputException">The points do not describe a function.</exception>
    public static Table Create(IReadOnlyList<double> x, IReadOnlyList<double> y)
    {
        ArgumentNullException.ThrowIfNull(x);
        ArgumentNullException.ThrowIfNull(y);
        if (x.Count != y.Count || x.Count is < 2 or > MaxRows)
        {
            throw new InputException($"A table has {x.Count} arguments and {y.Count} values. Give the same number of each, from 2 to {MaxRows}.", "tables");
        }

        var rising = x[^1] > x[0];
        for (var i = 0; i < x.Count; i++)
        {
            if (!double.IsFinite(x[i]) || !double.IsFinite(y[i]))
            {
                throw new InputException($"Row {i + 1} of a table holds {Words.Number(x[i])} and {Words.Number(y[i])}. Give finite numbers.", "tables");
            }

            if (i > 0 && (x[i] == x[i - 1] || x[i] > x[i - 1] != rising))
            {
                throw new InputException(
                    $"Row {i + 1} of a table has the argument {Words.Number(x[i])} after {Words.Number(x[i - 1])}. Sort the rows and remove repeats.", "tables");
            }
        }

        return rising ? new([.. x], [.. y]) : new([.. x.Reverse()], [.. y.Reverse()]);
    }

    /// <summary>The function, or one of its derivatives, of a formula.</summary>
    internal Expr Apply(Expr argument, int order = 0) => order > 3 ? 0 : Expr.Fold(new(Op.Spline, order, this, argument));

    internal double At(double x, int order = 0)
    {
        if (!(x >= Low - Slack && x <= High + Slack))
        {
            return double.NaN;
        }

        var found = Array.BinarySearch(X, x);
        var i = Math.Clamp(found < 0 ? ~found - 1 : found, 0, X.Length - 2);
        double s = x - X[i], b = Pieces[(4 * i) + 1], c = Pieces[(4 * i) + 2], d = Pieces[(4 * i) + 3];
        return order switch
        {
            0 => Pieces[4 * i] + (s * (b + (s * (c + (s * d))))),
            1 => b + (s * ((2 * c) + (3 * s * d))),
            2 => (2 * c) + (6 * s * d),
            _ => 6 * d,
        };
    }
}
