using FirstPassage.Formulas;

namespace FirstPassage.Solving.Meshing;

/// <summary>
/// Lays nodes from the start in one direction, so that drift and diffusion are smooth and vary by a tenth at most in
/// each cell. Nodes close in on kinks, jumps and singular points by themselves.
/// </summary>
/// <param name="coefficients">Gives the drift and the diffusion.</param>
/// <param name="start">The first node.</param>
/// <param name="target">The last node, which may be infinite.</param>
/// <param name="span">The distance from the start to the absorber.</param>
/// <param name="coarsening">Cells may be this many times wider than usual. The formulas are sampled as densely.</param>
internal sealed class MeshMarcher(Evaluator coefficients, double start, double target, double span, int coarsening = 1)
{
    /// <summary>No mesh goes further than this many spans, which bounds the cells of an open line.</summary>
    public const double FarthestSpans = 1e30;

    /// <summary>After this many forced cells in a row, the march has met a singular point and no mere jump.</summary>
    private const int ForcedAtSingularity = 3;

    /// <summary>The floor doubles from this many forced cells on, so that a march through a pole ends.</summary>
    private const int ForcedBeforeWidening = 30;

    /// <summary>With the samples in each cell, this sets the narrowest feature that is sure to be seen.</summary>
    private const int CellsPerSpan = 32, SamplesPerCell = 16;

    /// <summary>
    /// The share by which a coefficient may vary in a cell, and of the way gone that a cell may take.
    /// </summary>
    private const double MostVariation = 0.1, MostShare = 0.1;

    /// <summary>A fourth difference under this share of a coefficient is that of a smooth function.</summary>
    private const double Smooth = 1e-6;

    /// <summary>
    /// A table of noisy numbers is rough everywhere, so the demand eases tenfold after so many cells.
    /// </summary>
    private const double RoughCellsPerDecade = 100;

    /// <summary>Some tens of rounding errors: the relative width under which a cell has no inside.</summary>
    private const double Rounding = 1e-14;

    /// <summary>Widths change gently from cell to cell, so that few trials fail.</summary>
    private const double Growth = 1.15, Shrinkage = 0.7;

    /// <summary>Bisections that move the end of a cell up to a kink. Later cells close in on the rest.</summary>
    private const int ApproachSteps = 5;

    /// <summary>The ends of a cell are sampled this far inside, so that a jump or a pole may sit on a node.</summary>
    private const double Inset = 1e-9;

    private readonly double direction = Math.Sign(target - start);
    private readonly double[] drift = new double[(SamplesPerCell * coarsening) + 1];
    private readonly double[] noise = new double[(SamplesPerCell * coarsening) + 1];
    private double trial = double.PositiveInfinity;
    private int roughCells;

    private enum CellQuality
    {
        Fine,
        Varies,
        Rough,
        Undefined,
    }

    public List<double> Nodes { get; } = [start];

    public double Position => Nodes[^1];

    public bool Arrived => Position == target;

    /// <summary>How many cells in a row were taken at the least width although they failed the test.</summary>
    public int Forced { get; private set; }

    /// <summary>Whether it has closed in on a point that it cannot pass.</summary>
    public bool IsStuck => Forced >= ForcedAtSingularity;

    /// <summary>Whether it has gone as far as any mesh goes.</summary>
    public bool IsFar => !(Math.Abs(Position - start) < FarthestSpans * span);

    /// <summary>The least width of a cell here.</summary>
    public double Floor => Math.Max(
        1.5e-14 * Math.Abs(Position), 1e-30 * (target == 0 ? span : Math.Min(span, Math.Abs(target))));

    /// <summary>Adds a node, unless the formulas are undefined just ahead.</summary>
    public bool Advance()
    {
        var left = Math.Abs(target - Position);
        var floor = Math.Min(left, Floor * Math.Pow(2, Math.Max(0, Forced - ForcedBeforeWidening)));
        var widest = Math.Max(span / CellsPerSpan * coarsening, MostShare * Math.Abs(Position - start));
        var first = Math.Max(floor, Math.Min(trial, widest));

        // The last cell takes in a sliver that rounding would leave.
        var width = first = left < 1.01 * first ? left : first;
        CellQuality quality, failure = CellQuality.Fine;
        while ((quality = Judge(width)) != CellQuality.Fine && width > floor)
        {
            (failure, width) = (quality, Math.Max(floor, width * (quality == CellQuality.Varies ? Shrinkage : 0.5)));
        }

        if (quality == CellQuality.Undefined)
        {
            return false;
        }

        if (quality == CellQuality.Fine && failure is CellQuality.Rough or CellQuality.Undefined)
        {
            roughCells++;
            for (var (step, k) = (width / 2, 0); k < ApproachSteps; step /= 2, k++)
            {
                width += width + step < left && Judge(width + step) == CellQuality.Fine ? step : 0;
            }
        }

        Forced = quality == CellQuality.Fine ? 0 : Forced + 1;
        trial = Math.Max(Growth * width, Shrinkage * first);
        Nodes.Add(width >= left ? target : Position + (direction * width));
        return true;
    }

    private CellQuality Judge(double width)
    {
        Span<double> values = stackalloc double[2];
        var last = drift.Length - 1;
        for (var i = 0; i <= last; i++)
        {
            var x = Position + (direction * width * Math.Clamp(i / (double)last, Inset, 1 - Inset));
            coefficients.Evaluate(new ReadOnlySpan<double>(in x), 0, values);
            (drift[i], noise[i]) = (values[0], Math.Abs(values[1]));
            if (!double.IsFinite(values[0] + values[1]))
            {
                if ((i > 0 && i < last) || (x != start && x != target))
                {
                    return CellQuality.Undefined;
                }

                return width > Floor ? CellQuality.Varies : CellQuality.Rough;
            }
        }

        // The drift counts only beside the speed with which the noise crosses the cell.
        var (ofDrift, ofNoise) = (Variation.Of(drift), Variation.Of(noise));
        var speed = ofDrift.Size + (ofNoise.Size * (ofNoise.Size / width));
        var smooth = Smooth * Math.Pow(10, roughCells / RoughCellsPerDecade);
        var rounding = Rounding * Math.Abs(Position) / width;
        bool IsRough(Variation of, double scale) => of.Roughness > (smooth * scale) + (rounding * of.Spread);

        var varies = ofDrift.Spread > MostVariation * speed || ofNoise.Spread > MostVariation * ofNoise.Size;
        var jumps = ofDrift.Roughness > ofDrift.Spread / 2 || ofNoise.Roughness > ofNoise.Spread / 2;
        var rough = IsRough(ofDrift, speed) || IsRough(ofNoise, ofNoise.Size);
        return varies && !(rough && jumps) ? CellQuality.Varies : rough ? CellQuality.Rough : CellQuality.Fine;
    }
}
