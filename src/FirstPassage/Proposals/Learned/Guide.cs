using FirstPassage.Numerics;

namespace FirstPassage.Proposals.Learned;

/// <summary>
/// One bias, Sᵀ∇V, where V stands for ln h and h(x, t) is the chance of passage in the window. On each row of time,
/// V is a quadratic in the state plus a free function of the gap to each surface. The quadratic is all that weak noise needs.
/// The functions of the gaps give the repulsion, as 1/gap, that keeps strong noise off an absorber until it is time.
/// </summary>
/// <param name="Window">The passage times that it aims at.</param>
/// <param name="Rows">V on each of the window's rows.</param>
internal sealed record Guide(Window Window, Guide.Row[] Rows)
{
    /// <summary>The typical −ln w of its paths.</summary>
    public double Action { get; init; }

    /// <summary>Whether training must leave the quadratic alone.</summary>
    public bool OnlyPushes { get; init; }

    public static Guide None(GuideShape shape, Window window) => new(window, [.. Enumerable.Range(0, Window.Rows).Select(_ => new Row(
        new double[shape.Dimension], new double[shape.Dimension], new double[shape.Pairs.Length], new double[shape.Surfaces.Length * shape.Levels]))]);

    /// <summary>A copy whose rows may be changed.</summary>
    public Guide Copy() => this with { Rows = Array.ConvertAll(Rows, row => row with { First = [.. row.First], Last = [.. row.Last], Curvature = [.. row.Curvature], Pushes = [.. row.Pushes] }) };

    /// <summary>V on one row of time.</summary>
    /// <param name="First">The gradient of the quadratic at x = 0 as the row begins.</param>
    /// <param name="Last">The same as it ends.</param>
    /// <param name="Curvature">Its second derivatives, for each of <see cref="GuideShape.Pairs"/>.</param>
    /// <param name="Pushes">For each surface and level, (gap + unit)·∂V/∂gap.</param>
    internal sealed record Row(double[] First, double[] Last, double[] Curvature, double[] Pushes)
    {
        /// <summary>The size of SᵀQS for the curvature Q: the rate at which the quadratic's shift forgets itself.</summary>
        public double Stiffness { get; set; }

        /// <summary>The entries of SᵀQS for <see cref="GuideShape.NoisePairs"/>.</summary>
        public double[] Bends { get; private set; } = [];

        /// <summary>Sets <see cref="Stiffness"/> and <see cref="Bends"/> for a typical diffusion matrix.</summary>
        public void Stiffen(GuideShape shape, ReadOnlySpan<double> diffusion)
        {
            int d = shape.Dimension, m = diffusion.Length / d;
            double[] full = new double[d * d], half = new double[d * m], both = new double[m * m];
            foreach (var (k, (i, j)) in shape.Pairs.Index())
            {
                full[(i * d) + j] = full[(j * d) + i] = Curvature[k];
            }

            SmallMatrix.AddProduct(half, 1, full, diffusion, d);
            SmallMatrix.AddTransposed(both, 1, diffusion, half, d);
            both = SmallMatrix.IsFinite(both) ? both : new double[m * m];
            (Stiffness, Bends) = (Math.Sqrt(SmallMatrix.Dot(both, both)), Array.ConvertAll(shape.NoisePairs, pair => both[(pair.J * m) + pair.K]));
        }
    }
}
