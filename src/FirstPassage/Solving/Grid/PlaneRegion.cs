using FirstPassage.Formulas;

namespace FirstPassage.Solving.Grid;

/// <summary>What a stretch of the boundary does to paths.</summary>
internal enum BorderKind
{
    Absorber,
    Wall,

    /// <summary>Past it a formula is not a number. It reflects, which is right if the noise vanishes there.</summary>
    Edge,

    /// <summary>The end of the grid in an open region. Paths that the drift carries over it are lost.</summary>
    Cut,
}

/// <summary>A stretch of the boundary, with the number of its absorber or of its side of the grid.</summary>
internal readonly record struct Border(BorderKind Kind, int Number = 0);

/// <summary>Where paths may be at time 0.</summary>
internal sealed class PlaneRegion
{
    private readonly Evaluator gaps;
    private readonly double[] values;
    private readonly int walls;

    public PlaneRegion(PlaneProcess process)
    {
        (gaps, values) = (new(process.Gaps), new double[process.Gaps.Length]);
        (Exits, walls) = (process.Absorbers.Length, process.Walls.Length);
        Expr[] pieces = [.. process.Gaps.SelectMany(SmoothPieces.OfGap).Distinct()];
        var kinks = SmoothPieces.Switches(process.Coefficients)
            .Where(kink => kink.DependsOnState && !kink.DependsOnTime);
        Curves = [.. pieces.Union(kinks).Select(formula => new LevelSet(formula))];
        BoundaryCurves = Curves[..pieces.Length];
    }

    public int Exits { get; }

    /// <summary>The smooth curves that the boundary is made of.</summary>
    public LevelSet[] BoundaryCurves { get; }

    /// <summary>
    /// Those, and the curves on which a coefficient has a jump or a kink. Integrals are split at all.
    /// </summary>
    public LevelSet[] Curves { get; }

    public bool Contains(PlanePoint point) => BorderBefore(point) is null;

    /// <summary>The kind of boundary that a point lies behind; null if it is inside.</summary>
    public Border? BorderBefore(PlanePoint point)
    {
        gaps.Evaluate([point.X, point.Y], 0, values);
        var undefined = false;
        for (var i = 0; i < values.Length; i++)
        {
            if (values[i] <= 0)
            {
                var kind = i < Exits ? BorderKind.Absorber : i < Exits + walls ? BorderKind.Wall : BorderKind.Edge;
                return new(kind, i < Exits ? i : 0);
            }

            undefined |= double.IsNaN(values[i]);
        }

        return undefined ? new(BorderKind.Edge) : null;
    }
}
