namespace FirstPassage.Solving.Grid;

/// <summary>A point or a vector in the plane. Axis 0 is X and axis 1 is Y.</summary>
internal readonly record struct PlanePoint(double X, double Y)
{
    public double Length => double.Hypot(X, Y);

    public PlanePoint Unit => (1 / Length) * this;

    /// <summary>The vector turned by a right angle.</summary>
    public PlanePoint Perpendicular => new(-Y, X);

    public double this[int axis] => axis == 0 ? X : Y;

    public static PlanePoint operator +(PlanePoint a, PlanePoint b) => new(a.X + b.X, a.Y + b.Y);

    public static PlanePoint operator -(PlanePoint a, PlanePoint b) => new(a.X - b.X, a.Y - b.Y);

    public static PlanePoint operator *(double factor, PlanePoint a) => new(factor * a.X, factor * a.Y);

    /// <summary>The product axis by axis.</summary>
    public static PlanePoint operator *(PlanePoint a, PlanePoint b) => new(a.X * b.X, a.Y * b.Y);

    public static PlanePoint operator /(PlanePoint a, PlanePoint b) => new(a.X / b.X, a.Y / b.Y);

    /// <summary>The point with one coordinate along an axis and the other across it.</summary>
    public static PlanePoint On(int axis, double along, double across) =>
        axis == 0 ? new(along, across) : new(across, along);

    public double Dot(PlanePoint other) => (X * other.X) + (Y * other.Y);

    public double Cross(PlanePoint other) => (X * other.Y) - (Y * other.X);
}

/// <summary>
/// A rectangle along the axes. Its sides are numbered 2 × axis for the low one, and one more for the high.
/// </summary>
internal readonly record struct PlaneBox(PlanePoint Low, PlanePoint High)
{
    public const int Sides = 4;

    public PlanePoint Size => High - Low;

    public PlanePoint Centre => 0.5 * (Low + High);

    /// <summary>The smallest box that holds this one and a point.</summary>
    public PlaneBox Including(PlanePoint point) => new(
        new(Math.Min(Low.X, point.X), Math.Min(Low.Y, point.Y)),
        new(Math.Max(High.X, point.X), Math.Max(High.Y, point.Y)));

    /// <summary>The part of it that is in another box.</summary>
    public PlaneBox Within(PlaneBox other) => new(
        new(Math.Max(Low.X, other.Low.X), Math.Max(Low.Y, other.Low.Y)),
        new(Math.Min(High.X, other.High.X), Math.Min(High.Y, other.High.Y)));

    /// <summary>Whether it holds a point, once it is widened on every side by a share of its size.</summary>
    public bool Contains(PlanePoint point, double margin = 0)
    {
        var (low, high) = (Low - (margin * Size), High + (margin * Size));
        return point.X >= low.X && point.X < high.X && point.Y >= low.Y && point.Y < high.Y;
    }

    /// <summary>The coordinate of a side.</summary>
    public double Side(int side) => (side % 2 == 0 ? Low : High)[side / 2];

    /// <summary>Points in rows and columns, from corner to corner.</summary>
    public PlanePoint[] Lattice(int count)
    {
        var (points, spacing) = (new PlanePoint[count * count], (1.0 / (count - 1)) * Size);
        for (var i = 0; i < points.Length; i++)
        {
            points[i] = Low + (new PlanePoint(i % count, i / count) * spacing);
        }

        return points;
    }

    public PlaneBox[] Halves(int axis) =>
    [
        this with { High = PlanePoint.On(axis, Centre[axis], High[1 - axis]) },
        this with { Low = PlanePoint.On(axis, Centre[axis], Low[1 - axis]) },
    ];

    public PlaneBox[] Quarters() => [.. Halves(0).SelectMany(half => half.Halves(1))];
}
