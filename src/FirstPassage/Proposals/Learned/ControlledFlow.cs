using FirstPassage.Formulas;
using FirstPassage.Numerics;

namespace FirstPassage.Proposals.Learned;

/// <summary>The noiseless motion dx/dt = D + S·u under a shift u, with the derivatives that steering needs.</summary>
internal sealed class ControlledFlow
{
    // The multiplications that the calls of a step and of an expansion are worth, however small the model.
    private const double StepOverhead = 100, ExpansionOverhead = 400;

    private readonly Evaluator velocity, slopes, distances;
    private readonly Evaluator[] surfaces;
    private readonly double[] inputs, stage, sum, local, gaps;

    public ControlledFlow(Problem problem)
    {
        Problem = problem;
        int d = problem.Dimension, m = problem.Noises;
        Expr[] shift = [.. Enumerable.Range(d, m).Select(Expr.Variable)];
        Expr[] momentum = [.. Enumerable.Range(d + m, d).Select(Expr.Variable)];
        Expr[] motion = [.. problem.Drift.Select((drift, i) => drift + Expr.Dot(problem.Diffusion[i], shift))];
        velocity = new(motion);
        slopes = new(
        [
            .. motion.SelectMany(row => Derivatives.Gradient(row, d)),
            .. problem.Diffusion.SelectMany(row => row),
            .. Hessian(Expr.Dot(momentum, motion), d),
            .. Enumerable.Range(0, m).SelectMany(j => Derivatives.Gradient(Expr.Dot(momentum, problem.Column(j)), d)),
        ]);
        Evaluator Expansion(Expr g) =>
            new([g, Derivatives.Along([g], motion, 1)[0], .. Derivatives.Gradient(g, d), .. Hessian(g, d)]);
        surfaces = [.. problem.Absorbers.Select(Expansion)];
        distances = new([.. problem.Absorbers, .. problem.Walls]);
        (inputs, stage, sum) = (new double[d + m + d], new double[d], new double[d]);
        (local, gaps) = (new double[2 * d * (d + m)], new double[problem.Absorbers.Length + problem.Walls.Length]);
    }

    public Problem Problem { get; }

    /// <summary>Multiplications spent so far, roughly. Searches stop on this count, so that they repeat.</summary>
    public double Work { get; private set; }

    /// <summary>∂(dx/dt)/∂x at the point last given to <see cref="Expand"/>.</summary>
    public ReadOnlySpan<double> Jacobian => local.AsSpan(0, D * D);

    /// <summary>S at that point.</summary>
    public ReadOnlySpan<double> Noise => local.AsSpan(D * D, D * M);

    /// <summary>∂²(p·dx/dt)/∂x² at that point.</summary>
    public ReadOnlySpan<double> Curvature => local.AsSpan(D * (D + M), D * D);

    /// <summary>∂(Sᵀp)/∂x at that point.</summary>
    public ReadOnlySpan<double> NoiseSlope => local.AsSpan(D * (D + M + D));

    private int D => Problem.Dimension;

    private int M => Problem.Noises;

    /// <summary>One classical Runge–Kutta step with the shift held fixed.</summary>
    public void Step(ReadOnlySpan<double> x, ReadOnlySpan<double> shift, double t, double h, Span<double> next)
    {
        Load(x, shift);
        Array.Clear(sum);
        for (var k = 0; k < 4; k++)
        {
            velocity.Evaluate(inputs, t + (k == 0 ? 0 : k == 3 ? h : h / 2), stage);
            SmallMatrix.Add(sum, k is 0 or 3 ? h / 6 : h / 3, stage);
            for (var i = 0; i < x.Length; i++)
            {
                inputs[i] = x[i] + ((k == 2 ? h : h / 2) * stage[i]);
            }
        }

        for (var i = 0; i < x.Length; i++)
        {
            next[i] = x[i] + sum[i];
        }

        Work += StepOverhead + (8 * D * (D + M));
    }

    public void Expand(ReadOnlySpan<double> x, ReadOnlySpan<double> shift, ReadOnlySpan<double> momentum, double t)
    {
        Load(x, shift);
        momentum.CopyTo(inputs.AsSpan(D + M));
        slopes.Evaluate(inputs, t, local);
        Work += ExpansionOverhead + ((D + M + 4) * (D + M + 4) * (D + M));
    }

    /// <summary>An absorber's function g near a point.</summary>
    public (double Value, double Speed, double[] Gradient, double[] Hessian) Surface(
        int exit, ReadOnlySpan<double> x, ReadOnlySpan<double> shift, double t)
    {
        Load(x, shift);
        var all = surfaces[exit].Evaluate(inputs, t);
        return (all[0], all[1], all[2..(2 + D)], all[(2 + D)..]);
    }

    /// <summary>The functions of the absorbers and then of the walls, until the next call.</summary>
    public ReadOnlySpan<double> Distances(ReadOnlySpan<double> x, double t)
    {
        distances.Evaluate(x, t, gaps);
        return gaps;
    }

    /// <summary>The Jacobian's spectral radius, as |J¹⁶|^(1/16), which barely depends on the units.</summary>
    public double FastestRate(ReadOnlySpan<double> x, double t)
    {
        Expand(x, new double[M], new double[D], t);
        var (power, log) = (Jacobian.ToArray(), 0.0);
        for (var order = 1; order <= 16; order *= 2)
        {
            var size = power.Max(Math.Abs);
            if (!(size > 0 && double.IsFinite(size)))
            {
                return 0;
            }

            log += Math.Log(size) / order;
            var unit = Array.ConvertAll(power, entry => entry / size);
            Array.Clear(power);
            SmallMatrix.AddProduct(power, 1, unit, unit, D);
        }

        return Math.Exp(log);
    }

    private static IEnumerable<Expr> Hessian(Expr e, int dimension)
    {
        var slopes = Derivatives.Gradient(e, dimension);
        var rows = slopes.Select(slope => Derivatives.Gradient(slope, dimension)).ToArray();
        var indices = Enumerable.Range(0, dimension);
        return from i in indices from j in indices select rows[Math.Min(i, j)][Math.Max(i, j)];
    }

    private void Load(ReadOnlySpan<double> x, ReadOnlySpan<double> shift)
    {
        x.CopyTo(inputs);
        shift.CopyTo(inputs.AsSpan(D));
    }
}
