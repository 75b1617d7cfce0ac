using FirstPassage.Formulas;
using FirstPassage.Problems;

namespace FirstPassage.Solving.Grid;

/// <summary>
/// A problem in two variables, in the coordinates that the grid follows. The start is at the origin and at time 0, and
/// the axes lie along straight boundaries, or else along the noise. A rotated or sheared problem so gets the same grid.
/// </summary>
/// <param name="Drift">The Itô drift.</param>
/// <param name="Noise">A row for each variable.</param>
/// <param name="Absorbers">Gaps: formulas that are positive inside the region.</param>
/// <param name="Walls">Gaps to walls, and to poles of the drift.</param>
internal sealed record PlaneProcess(Expr[] Drift, Expr[][] Noise, Expr[] Absorbers, Expr[] Walls)
{
    // A sum that is this small beside its terms is zero but for the digits to which a user typed a rotation.
    private const double Cancelled = 1e-4;

    // Shares of the way from a singular curve to the start, at which the formulas are compared.
    private const double Near = 1e-6, Nearer = 1e-8;

    // Between those two a simple pole grows 100 times, and a regular formula not at all.
    private const double PoleGrowth = 30;

    // A change in the noise across a switch, as a share of the noise, that is a jump and not a steep slope.
    private const double NoiseJump = 1e-3;

    /// <summary>Gaps to the places past which a formula is not a number, as v = 0 is for sqrt(v).</summary>
    public Expr[] Edges { get; init; } = [];

    public required StartCloud Start { get; init; }

    public Expr[] Gaps => [.. Absorbers, .. Walls, .. Edges];

    public Expr[] Coefficients => [.. Drift, .. Noise[0], .. Noise[1]];

    /// <summary>D, half the covariance of the noise: its entries xx, xy and yy.</summary>
    public Expr[] Diffusivity =>
        [0.5 * Expr.Dot(Noise[0], Noise[0]), 0.5 * Expr.Dot(Noise[0], Noise[1]), 0.5 * Expr.Dot(Noise[1], Noise[1])];

    /// <exception cref="UnsolvableException">The noise jumps from place to place.</exception>
    public static PlaneProcess Of(Problem problem)
    {
        problem = LogCoordinates.Of(problem);
        Expr[] state = [Expr.Variable(0) + problem.Start[0], Expr.Variable(1) + problem.Start[1]];
        Expr[] Centred(Expr[] formulas) => Expr.At(formulas, state, Expr.Time + problem.StartTime);
        var noise = Array.ConvertAll(problem.Diffusion, Centred);
        var (absorbers, walls) = (Centred(problem.Absorbers), Centred(problem.Walls));
        var process = new PlaneProcess(Centred(problem.Drift), noise, absorbers, walls)
        {
            Start = new([.. problem.StartLaws], new(1, 0), new(0, 1)),
        };
        process.RefuseJumpsInNoise();
        return process.WithSingularCurves().Aligned();
    }

    /// <summary>The process that new variables follow, by Itô's lemma. The gaps are left as they are.</summary>
    /// <param name="map">The old variables as formulas in the new.</param>
    /// <param name="velocity">The rate at which the map changes with time.</param>
    public PlaneProcess InVariables(Expr[] map, Expr[] velocity)
    {
        var jacobian = Array.ConvertAll(map, entry => Derivatives.Gradient(entry, 2));
        var determinant = (jacobian[0][0] * jacobian[1][1]) - (jacobian[0][1] * jacobian[1][0]);

        // A map that folds over gives no numbers.
        var inverse = Expr.If(Expr.Less(0, determinant), 1 / determinant, double.NaN);
        Expr[] Pulled(Expr x, Expr y) =>
        [
            inverse * ((jacobian[1][1] * x) - (jacobian[0][1] * y)),
            inverse * ((jacobian[0][0] * y) - (jacobian[1][0] * x)),
        ];

        var columns = Expr.At(Noise[0], map, Expr.Time).Zip(Expr.At(Noise[1], map, Expr.Time), Pulled).ToArray();
        var moved = this with { Noise = [[.. columns.Select(pair => pair[0])], [.. columns.Select(pair => pair[1])]] };
        var (drift, diffusivity) = (Expr.At(Drift, map, Expr.Time), moved.Diffusivity);
        Expr Relative(int i)
        {
            var (ofX, ofY) = (Derivatives.Gradient(jacobian[i][0], 2), Derivatives.Gradient(jacobian[i][1], 2));
            return drift[i] - velocity[i] - Expr.Dot(diffusivity, [ofX[0], 2 * ofX[1], ofY[1]]);
        }

        return moved with { Drift = Pulled(Relative(0), Relative(1)) };
    }

    private static PlanePoint? NearestZero(Expr formula) => new LevelSet(formula).Project(default, new(1, 1));

    private static double[] ValuesAt(Evaluator formulas, PlanePoint point) => formulas.Evaluate([point.X, point.Y], 0);

    private static bool AreIndependent(PlanePoint a, PlanePoint b) =>
        Math.Abs(a.Cross(b)) > Cancelled * (Math.Abs(a.X * b.Y) + Math.Abs(a.Y * b.X));

    // The density then jumps too, by a rule that the divergence of D cannot express.
    private void RefuseJumpsInNoise()
    {
        var diffusivity = new Evaluator(Diffusivity);
        var usual = ValuesAt(diffusivity, default);
        foreach (var change in SmoothPieces.Switches(Diffusivity).Where(formula => formula.DependsOnState))
        {
            if (NearestZero(change) is not { } zero)
            {
                continue;
            }

            var offset = Nearer * (zero == default ? new LevelSet(change).At(zero).Slope.Unit : zero);
            var (before, after) = (ValuesAt(diffusivity, zero - offset), ValuesAt(diffusivity, zero + offset));
            bool Jumps(int i) => Math.Abs(after[i] - before[i]) > NoiseJump * (Math.Abs(usual[i]) + Math.Abs(after[i]));
            if (Enumerable.Range(0, usual.Length).Any(Jumps))
            {
                throw new UnsolvableException(
                    "In two variables the solver needs noise that does not jump from place to place. "
                    + "Smooth the jump, or sample the problem instead.",
                    "diffusion");
            }
        }
    }

    private PlaneProcess WithSingularCurves()
    {
        Expr[] formulas = [.. Coefficients, .. Gaps];
        var evaluator = new Evaluator(formulas);
        List<Expr> poles = [], edges = [];
        foreach (var factor in SmoothPieces.SingularFactors(formulas))
        {
            var (curve, zero) = (new LevelSet(factor), NearestZero(factor) ?? new(double.NaN, double.NaN));
            var sign = curve.At(default).Value < 0 ? -1 : 1;
            var inward = zero == default ? curve.At(zero).Slope.Unit : -1 * zero;
            double[] At(double share) => ValuesAt(evaluator, zero + (share * inward));
            double DriftAt(double share) => At(share)[..2].Sum(Math.Abs);
            if (!(sign * curve.At(zero - (Near * inward)).Value < 0))
            {
                continue;
            }

            if (DriftAt(Nearer) > PoleGrowth * DriftAt(Near))
            {
                poles.Add(sign * factor);
            }
            else if (At(-Near).Any(double.IsNaN))
            {
                edges.Add(sign * factor);
            }
        }

        return this with { Walls = [.. Walls, .. poles], Edges = [.. edges] };
    }

    private PlaneProcess Aligned()
    {
        var (first, second) = Axes();
        second = first.Cross(second) > 0 ? second : -1 * second;
        var (x, y, determinant) = (Expr.Variable(0), Expr.Variable(1), first.Cross(second));
        Expr[] map =
        [
            (second.Y / determinant * x) - (first.Y / determinant * y),
            (first.X / determinant * y) - (second.X / determinant * x),
        ];
        Expr[] Mapped(Expr[] gaps) => Expr.At(gaps, map, Expr.Time);
        return InVariables(map, [0, 0]) with
        {
            Absorbers = Mapped(Absorbers),
            Walls = Mapped(Walls),
            Edges = Mapped(Edges),
            Start = Start with { First = first, Second = second },
        };
    }

    /// <summary>The gradients of the two new variables.</summary>
    private (PlanePoint First, PlanePoint Second) Axes()
    {
        LevelSet[] curves = [.. Gaps.SelectMany(SmoothPieces.OfGap).Select(piece => new LevelSet(piece))];
        PlanePoint[] Normals(IEnumerable<LevelSet> some) =>
            [.. some.Select(curve => curve.At(default).Slope.Unit).Where(normal => double.IsFinite(normal.Length))];
        var straight = Normals(curves.Where(curve => curve.IsStraight));
        var d = ValuesAt(new(Diffusivity), default);
        var noise = d[0] > d[2] ? new PlanePoint(d[0], d[1]) : new(d[1], d[2]);
        var isRankOne = noise.Length > 0 && !AreIndependent(new(d[0], d[1]), new(d[1], d[2]));
        var first = straight.Length > 0 ? straight[0]
            : isRankOne ? noise.Perpendicular.Unit
            : Normals(curves).FirstOrDefault(new PlanePoint(1, 0));

        // Next best to a second boundary is a variable whose noise is independent of the first's.
        // If the first has no noise, its velocity serves.
        var pushed = new PlanePoint(first.Dot(new(d[0], d[1])), first.Dot(new(d[1], d[2])));
        var hasNoise = first.Dot(pushed) > Cancelled * (first * first).Dot(new(d[0], d[2]));
        var velocity = new LevelSet((first.X * Drift[0]) + (first.Y * Drift[1]));
        PlanePoint[] choices = [.. straight, hasNoise ? pushed.Perpendicular : velocity.At(default).Slope];
        return (first, choices.FirstOrDefault(choice => AreIndependent(first, choice), first.Perpendicular).Unit);
    }
}
