using System.Runtime.CompilerServices;

namespace FirstPassage.Solving.Grid;

/// <summary>
/// The polynomials up to a total degree, orthonormal on one cell. They come in order of degree, and within a degree in
/// order of the power of y. On a whole box they are products of Legendre polynomials.
/// </summary>
internal sealed class CellBasis
{
    // A cell that fills this much of its bounds is within the margin of the penalty for a rectangle.
    private const double NearlyFull = 0.95;

    private readonly int degree;
    private readonly BlockShape shape;
    private readonly PlaneBox bounds;

    // Column k holds how much of product k is in each polynomial. Null on a whole box.
    private readonly double[]? mixing;

    public CellBasis(CutCell cell, List<AreaNode> nodes, int degree)
    {
        (this.degree, shape, Area) = (degree, BlockShape.OfDegree(degree), nodes.Sum(node => node.Weight));
        var first = new PlaneBox(nodes[0].Point, nodes[0].Point);
        var ofNodes = nodes.Aggregate(first, (box, node) => box.Including(node.Point));

        // The outermost Gauss nodes are this far from the centre, as a share of the width.
        var outermost = CutCell.GaussRule(-0.5, 0.5, degree + GalerkinSpace.ExtraNodes)[^1].At;
        var half = (0.25 / Math.Abs(outermost)) * ofNodes.Size;
        bounds = cell.Box.Within(new(ofNodes.Centre - half, ofNodes.Centre + half));
        mixing = cell.IsWhole ? null : Orthonormalize(Tabulate([.. nodes.Select(node => node.Point)]).Values, nodes);
    }

    public double Area { get; }

    /// <summary>Whether the cell is a rectangle, or nearly one.</summary>
    public bool IsRectangle => Area > NearlyFull * bounds.Size.X * bounds.Size.Y;

    public PlanePoint Centre => bounds.Centre;

    /// <summary>The cell's mean thickness along a vector, times the vector's length.</summary>
    public double Thickness(PlanePoint normal) =>
        Math.Min(1, Area / bounds.Size.X / bounds.Size.Y) * (normal * bounds.Size).Length;

    /// <summary>For each point a column of values, and two columns of slopes.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public (double[] Values, double[] Slopes) Tabulate(ReadOnlySpan<PlanePoint> points)
    {
        var rows = shape.Rows;
        var (values, slopes) = (new double[points.Length * rows], new double[2 * points.Length * rows]);
        Span<double> x = stackalloc double[2 * (degree + 1)], y = stackalloc double[2 * (degree + 1)];
        for (var q = 0; q < points.Length; q++)
        {
            Legendre(points[q].X - bounds.Centre.X, bounds.Size.X, x);
            Legendre(points[q].Y - bounds.Centre.Y, bounds.Size.Y, y);
            for (int total = 0, k = 0; total <= degree; total++)
            {
                for (var j = 0; j <= total; j++, k++)
                {
                    var i = total - j;
                    values[(q * rows) + k] = x[2 * i] * y[2 * j];
                    slopes[(2 * q * rows) + k] = x[(2 * i) + 1] * y[2 * j];
                    slopes[(((2 * q) + 1) * rows) + k] = x[2 * i] * y[(2 * j) + 1];
                }
            }
        }

        return mixing is null ? (values, slopes) : (Mixed(values), Mixed(slopes));
    }

    /// <summary>
    /// Value and slope of each Legendre polynomial, normalized on an interval of this width around 0.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Legendre(double offset, double width, Span<double> results)
    {
        double x = 2 * offset / width, before = 0, value = 1, slope = 0;
        for (var n = 0; 2 * n < results.Length; n++)
        {
            var norm = Math.Sqrt(((2 * n) + 1) / width);
            (results[2 * n], results[(2 * n) + 1]) = (norm * value, norm * slope * 2 / width);
            slope = (x * slope) + ((n + 1) * value);
            (before, value) = (value, ((((2 * n) + 1) * x * value) - (n * before)) / (n + 1));
        }
    }

    private double[] Mixed(double[] table)
    {
        var mixed = new double[table.Length];
        for (var at = 0; at < table.Length; at += shape.Rows)
        {
            shape.AddProduct(ref mixed[at], ref mixing![0], ref table[at]);
        }

        return mixed;
    }

    // Gram–Schmidt, done twice since the products are nearly dependent on a triangle.
    private double[] Orthonormalize(double[] table, List<AreaNode> nodes)
    {
        // Each vector holds a polynomial's weighted values, and then its coefficients.
        var (count, vectors) = (nodes.Count, new double[shape.Size][]);
        var coefficients = new double[shape.Length];
        for (var i = 0; i < shape.Size; i++)
        {
            var vector = vectors[i] = new double[count + shape.Size];
            for (var q = 0; q < count; q++)
            {
                vector[q] = Math.Sqrt(nodes[q].Weight) * table[(q * shape.Rows) + i];
            }

            vector[count + i] = 1;
            for (var k = 0; k < 2 * i; k++)
            {
                var earlier = vectors[k % i];
                GridVector.AddScaled(vector, -GridVector.Dot(vector.AsSpan(0, count), earlier), earlier);
            }

            GridVector.Scale(vector, 1 / Math.Sqrt(GridVector.Dot(vector.AsSpan(0, count), vector)));
            for (var k = 0; k <= i; k++)
            {
                coefficients[(k * shape.Rows) + i] = vector[count + k];
            }
        }

        return coefficients;
    }
}
