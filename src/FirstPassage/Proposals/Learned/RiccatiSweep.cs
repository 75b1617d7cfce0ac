using FirstPassage.Numerics;

namespace FirstPassage.Proposals.Learned;

/// <summary>
/// ln h to second order about a path, where h is the expected reward exp(νg − ½κg²) and g is the absorber's function at
/// the path's last time. It comes from one backward sweep, which also gives Newton's correction to the path's shifts.
/// </summary>
internal sealed class RiccatiSweep
{
    private RiccatiSweep(MinimumActionPath path, double stiffness)
    {
        int d = path.States[0].Length, m = path.Shifts[0].Length, steps = path.Steps;
        static double[][] Rows(int count, int width) =>
            [.. Enumerable.Range(0, count).Select(_ => new double[width])];
        (Path, Stiffness) = (path, stiffness);
        (Momenta, Curvatures, Levels) = (Rows(steps + 1, d), Rows(steps + 1, d * d), new double[steps + 1]);
        (Corrections, Gains) = (Rows(steps, m), Rows(steps, m * d));
    }

    public MinimumActionPath Path { get; }

    /// <summary>κ.</summary>
    public double Stiffness { get; }

    /// <summary>ln h on the path, less its value at the end.</summary>
    public double[] Levels { get; }

    /// <summary>∇ ln h on the path.</summary>
    public double[][] Momenta { get; }

    /// <summary>∇∇ ln h on the path.</summary>
    public double[][] Curvatures { get; }

    /// <summary>Newton's change to each step's shift.</summary>
    public double[][] Corrections { get; }

    /// <summary>The change of each step's shift with the state.</summary>
    public double[][] Gains { get; }

    /// <summary>The rise in the log reward less the action that the corrections promise.</summary>
    public double Promise { get; private set; }

    /// <summary>dg/dt at the end; negative when the path leaves the region.</summary>
    public double Speed { get; private set; }

    /// <summary>The standard deviation of g at the last time, among paths steered by this feedback.</summary>
    public double Spread { get; private set; }

    /// <summary>The same with no feedback.</summary>
    public double FreeSpread { get; private set; }

    /// <summary>The standard deviation of the passage time among steered paths.</summary>
    public double Width => Spread / Math.Abs(Speed);

    /// <summary>The Laplace approximation to the log density of passage by this path, at its time.</summary>
    public double LogDensity => Levels[0] - Math.Log(Width * Math.Sqrt(2 * Math.PI));

    /// <summary>
    /// Null where the path is not a local optimum for this reward. <paramref name="curved"/> false leaves out the
    /// second derivatives of the model (Gauss–Newton), and then the sweep always succeeds.
    /// </summary>
    public static RiccatiSweep? Sweep(ControlledFlow flow, MinimumActionPath path, double stiffness, bool curved = true)
    {
        var result = new RiccatiSweep(path, stiffness);
        var (miss, speed, normal, hessian) = flow.Surface(path.Exit, path.States[^1], path.Shifts[^1], path.Time);
        var pull = path.Multiplier - (stiffness * miss);
        result.Speed = speed;
        SmallMatrix.Add(result.Momenta[^1], pull, normal);
        SmallMatrix.Add(result.Curvatures[^1], curved ? pull : 0, hessian);
        SmallMatrix.AddProduct(result.Curvatures[^1], -stiffness, normal, normal, 1);
        return result.Descend(flow, normal, curved ? 1 : 0) ? result : null;
    }

    /// <summary>The path that a part of these corrections leads to, stretched to a time and a count of steps.</summary>
    public MinimumActionPath? Apply(ControlledFlow flow, double part, double time, int steps)
    {
        var offset = new double[Momenta[0].Length];
        var next = MinimumActionPath.Follow(flow, Path.Exit, time, steps, (step, state, shift) =>
        {
            var (n, rest) = Math.DivRem(step * Path.Steps, steps);
            state.CopyTo(offset, 0);
            SmallMatrix.Add(offset, ((double)rest / steps) - 1, Path.States[n]);
            SmallMatrix.Add(offset, -(double)rest / steps, Path.States[n + 1]);
            Path.Shifts[n].CopyTo(shift, 0);
            SmallMatrix.Add(shift, part, Corrections[n]);
            SmallMatrix.AddProduct(shift, 1, Gains[n], offset, offset.Length);
        });
        next?.Multiplier = Path.Multiplier;
        return next;
    }

    private bool Descend(ControlledFlow flow, double[] normal, double curved)
    {
        int d = normal.Length, m = Corrections[0].Length;
        var h = Path.Step;
        double[] middle = new double[d], square = new double[d * d], qa = new double[d * d], qb = new double[d * m];
        double[] uu = new double[m * m], ux = new double[m * d], slope = new double[m], kick = new double[m];
        double[] a = new double[d * d], b = new double[d * m], steered = [.. normal], free = [.. normal];
        double variance = 0, freeVariance = 0;
        for (var n = Path.Steps - 1; n >= 0; n--)
        {
            double[] p = Momenta[n + 1], q = Curvatures[n + 1], shift = Path.Shifts[n];
            for (var i = 0; i < d; i++)
            {
                middle[i] = (Path.States[n][i] + Path.States[n + 1][i]) / 2;
            }

            // With E = 1 + hJ/2 + (hJ)²/6, the step maps a change of state by 1 + hJE and one of shift by hES.
            flow.Expand(middle, shift, p, Path.TimeAt(n + 0.5));
            SmallMatrix.Identity(square, d);
            SmallMatrix.Add(square, h / 2, flow.Jacobian);
            SmallMatrix.AddProduct(square, h * h / 6, flow.Jacobian, flow.Jacobian, d);
            SmallMatrix.Identity(a, d);
            SmallMatrix.AddProduct(a, h, flow.Jacobian, square, d);
            Array.Clear(b);
            SmallMatrix.AddProduct(b, h, square, flow.Noise, d);

            Array.Clear(qa);
            Array.Clear(qb);
            Array.Clear(ux);
            Array.Clear(slope);
            SmallMatrix.AddProduct(qa, 1, q, a, d);
            SmallMatrix.AddProduct(qb, 1, q, b, d);
            SmallMatrix.Identity(uu, m);
            SmallMatrix.AddTransposed(uu, -1 / h, b, qb, d);
            SmallMatrix.AddTransposed(ux, 1 / h, b, qa, d);
            SmallMatrix.Add(ux, curved, flow.NoiseSlope);
            SmallMatrix.AddTransposed(slope, 1 / h, b, p, d);
            SmallMatrix.Add(slope, -1, shift);
            if (!SmallMatrix.Factor(uu, m))
            {
                return false;
            }

            slope.CopyTo(Corrections[n], 0);
            ux.CopyTo(Gains[n], 0);
            SmallMatrix.Solve(uu, Corrections[n], m);
            SmallMatrix.Solve(uu, Gains[n], m);
            Promise += h * SmallMatrix.Dot(slope, Corrections[n]) / 2;

            SmallMatrix.AddTransposed(Momenta[n], 1, a, p, d);
            SmallMatrix.AddTransposed(Momenta[n], h, ux, Corrections[n], m);
            Array.Clear(square);
            SmallMatrix.AddTransposed(square, 1, a, qa, d);
            SmallMatrix.Add(square, curved * h, flow.Curvature);
            SmallMatrix.AddTransposed(square, h, ux, Gains[n], m);
            for (var k = 0; k < d * d; k++)
            {
                Curvatures[n][k] = (square[k] + square[(k % d * d) + (k / d)]) / 2;
            }

            var determinant = 1.0;
            for (var j = 0; j < m; j++)
            {
                determinant *= uu[(j * m) + j];
            }

            Levels[n] = Levels[n + 1] - (h * SmallMatrix.Dot(shift, shift) / 2) - Math.Log(determinant);

            // The sensitivity of the final g to this step's noise, without feedback and with it.
            Pull(free, null);
            freeVariance += SmallMatrix.Dot(kick, kick) / h;
            Pull(steered, Gains[n]);
            kick.CopyTo(slope, 0);
            SmallMatrix.Solve(uu, slope, m);
            variance += SmallMatrix.Dot(kick, slope) / h;
        }

        (Spread, FreeSpread) = (Math.Sqrt(variance), Math.Sqrt(freeVariance));
        return Spread > 0 && double.IsFinite(Spread + Promise + Levels[0]);

        void Pull(double[] adjoint, double[]? gain)
        {
            Array.Clear(kick);
            Array.Clear(middle);
            SmallMatrix.AddTransposed(kick, 1, b, adjoint, d);
            SmallMatrix.AddTransposed(middle, 1, a, adjoint, d);
            if (gain is not null)
            {
                SmallMatrix.AddTransposed(middle, 1, gain, kick, m);
            }

            middle.CopyTo(adjoint, 0);
        }
    }
}
