using FirstPassage.Numerics;

namespace FirstPassage.Proposals.Learned;

/// <summary>
/// One bias, Sᵀ∇V, where V stands for ln h and h(x, t) is the chance of passage in the window. On each row of time,
/// V is a quadratic in the state plus a push, a free function of the gap, for each surface. The quadratic is all that
/// weak noise needs. The pushes give the repulsion, as 1/gap, that keeps strong noise off an absorber until it is time.
/// </summary>
/// <param name="Window">The passage times that it aims at.</param>
/// <param name="Rows">V on each of the window's rows.</param>
internal sealed record ParametricControl(TimeWindow Window, ControlRow[] Rows)
{
    /// <summary>The typical −ln w of its paths.</summary>
    public double Action { get; init; }

    /// <summary>Whether training must leave the quadratic alone.</summary>
    public bool OnlyPushes { get; init; }

    public static ParametricControl None(ControlLayout layout, TimeWindow window)
    {
        var (d, pairs, pushes) = (layout.Dimension, layout.Pairs.Length, layout.Surfaces.Length * layout.Levels);
        ControlRow Empty(int _) => new(new double[d], new double[d], new double[pairs], new double[pushes]);
        return new(window, [.. Enumerable.Range(0, TimeWindow.Rows).Select(Empty)]);
    }

    /// <summary>A copy whose rows may be changed.</summary>
    public ParametricControl Copy() => this with { Rows = Array.ConvertAll(Rows, row => row.Copy()) };
}

/// <summary>V on one row of time.</summary>
/// <param name="First">The gradient of the quadratic at x = 0 as the row begins.</param>
/// <param name="Last">The same as it ends.</param>
/// <param name="Curvature">Its second derivatives, for each of <see cref="ControlLayout.Pairs"/>.</param>
/// <param name="Pushes">For each surface and level, (gap + unit)·∂V/∂gap.</param>
internal sealed record ControlRow(double[] First, double[] Last, double[] Curvature, double[] Pushes)
{
    /// <summary>The size of SᵀQS for the curvature Q: the rate at which the quadratic's shift forgets itself.</summary>
    public double Stiffness { get; private set; }

    /// <summary>The entries of SᵀQS for <see cref="ControlLayout.NoisePairs"/>.</summary>
    public double[] Scalings { get; private set; } = [];

    public ControlRow Copy() =>
        this with { First = [.. First], Last = [.. Last], Curvature = [.. Curvature], Pushes = [.. Pushes] };

    /// <summary>Sets <see cref="Stiffness"/> and <see cref="Scalings"/> for a typical diffusion matrix.</summary>
    public void Stiffen(ControlLayout layout, ReadOnlySpan<double> diffusion)
    {
        int d = layout.Dimension, m = diffusion.Length / d;
        double[] q = new double[d * d], qs = new double[d * m], sqs = new double[m * m];
        foreach (var (k, (i, j)) in layout.Pairs.Index())
        {
            q[(i * d) + j] = q[(j * d) + i] = Curvature[k];
        }

        SmallMatrix.AddProduct(qs, 1, q, diffusion, d);
        SmallMatrix.AddTransposed(sqs, 1, diffusion, qs, d);
        sqs = SmallMatrix.IsFinite(sqs) ? sqs : new double[m * m];
        Stiffness = Math.Sqrt(SmallMatrix.Dot(sqs, sqs));
        Scalings = Array.ConvertAll(layout.NoisePairs, pair => sqs[(pair.J * m) + pair.K]);
    }
}
