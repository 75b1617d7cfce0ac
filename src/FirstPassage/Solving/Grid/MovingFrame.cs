using FirstPassage.Formulas;
using MathNet.Numerics.LinearAlgebra;

namespace FirstPassage.Solving.Grid;

/// <summary>
/// A map of the plane that changes with time and carries the boundaries of time 0 onto those of each later time, so
/// that the mesh can stay as it is. It displaces points by a sum of modes, whose amplitudes are fitted to the
/// boundaries.
/// </summary>
internal sealed class MovingFrame
{
    // Stretching counts this much less than shifting, so the fit stretches only where a shift does not do.
    private const double StretchWeight = 0.03;

    // The misfit, in units of the scale, that a result does not feel, and the change at which a fit is done.
    private const double Misfit = 1e-6, Converged = 1e-10;

    // Eigenvalues below this share of the largest belong to motions along the boundaries, which are left out.
    private const double NullSpace = 1e-11;

    private const int Probes = 24, MostIterations = 30;

    private readonly Expr[][] modes;
    private readonly BoundaryMarker[] markers;
    private readonly SortedList<double, Vector<double>> fitted = [];

    private MovingFrame(Expr[][] modes, (LevelSet Curve, PlanePoint Point)[] points, PlanePoint scale)
    {
        var evaluator = new Evaluator([.. modes.SelectMany(mode => mode)]);
        PlanePoint[] ModesAt(PlanePoint point) =>
            [.. evaluator.Evaluate([point.X, point.Y], 0).Chunk(2).Select(pair => new PlanePoint(pair[0], pair[1]))];
        this.modes = modes;
        markers = [.. points.Select(on =>
            new BoundaryMarker(on.Curve, on.Point, (on.Curve.At(on.Point).Slope * scale).Length, ModesAt(on.Point)))];
        fitted[0] = Vector<double>.Build.Dense(modes.Length);
    }

    /// <summary>The formulas' parameters are the amplitudes, and then their rates of change.</summary>
    public int Parameters => 2 * modes.Length;

    public Expr[] Map => [Expr.Variable(0) + Displacement(0, 0), Expr.Variable(1) + Displacement(1, 0)];

    public Expr[] Velocity => [Displacement(0, modes.Length), Displacement(1, modes.Length)];

    /// <summary>
    /// The simplest frame that fits: shifts, then linear maps, then bends shaped like the gaps' own changes.
    /// </summary>
    /// <exception cref="UnsolvableException">None does.</exception>
    public static MovingFrame Following(PlaneProcess process, PlaneRegion region, TrialPaths trial, double horizon)
    {
        var (scale, size) = (trial.Scale, trial.Reach.Size + trial.Scale);
        var seeds = new PlaneBox(trial.Reach.Low - (0.7 * size), trial.Reach.High + (0.6 * size)).Lattice(5);
        (LevelSet, PlanePoint)[] points = [.. region.BoundaryCurves.SelectMany(curve =>
            seeds.Select(seed => curve.Project(seed, scale)).OfType<PlanePoint>().Select(point => (curve, point)))];
        Expr[][] Modes(IEnumerable<Expr> shapes) =>
            [.. shapes.SelectMany(shape => new Expr[][] { [scale.X * shape, 0], [0, scale.Y * shape] })];
        double[] times = [.. Enumerable.Range(1, Probes).Select(k => horizon * Math.Pow(k / (double)Probes, 2))];
        Expr[] linear = [1, StretchWeight / size.X * Expr.Variable(0), StretchWeight / size.Y * Expr.Variable(1)];
        IEnumerable<Expr> Bends(Expr gap) => times.Chunk(Probes / 4).Select(some =>
        {
            Expr At(double time) => Expr.At([gap], [], time)[0];
            return StretchWeight / (new LevelSet(gap).At(default).Slope * size).Length * (At(some[^2]) - At(0));
        });

        var moving = process.Gaps.SelectMany(SmoothPieces.OfGap).Where(gap => gap.DependsOnTime).Distinct();
        return new[] { linear[..1], linear, linear.Concat(moving.SelectMany(Bends)) }
            .Select(shapes => new MovingFrame(Modes(shapes), points, scale))
            .FirstOrDefault(frame => times.All(time => frame.Fit(time) is not null)) ?? throw CannotFollow();
    }

    /// <summary>The parameters at a time. The rates are differences over two spans before it.</summary>
    /// <exception cref="UnsolvableException">The modes do not fit.</exception>
    public double[] At(double time, double span)
    {
        Vector<double> Before(int spans) => Fit(time - (spans * span)) ?? throw CannotFollow();
        var now = Before(0);
        return [.. now, .. ((3 * now) - (4 * Before(1)) + Before(2)) / (2 * span)];
    }

    public static UnsolvableException CannotFollow() => new(
        "In two variables the solver cannot follow boundaries that jump, meet or change their shape as these do. "
        + "Ask for earlier times, or sample the problem instead.",
        "absorb");

    /// <summary>The change that best cancels the misfits, and removes any motion that does not affect them.</summary>
    private static Vector<double> Correction(Matrix<double> slopes, Vector<double> misfits, Vector<double> amplitudes)
    {
        var eigen = slopes.TransposeThisAndMultiply(slopes).Evd(Symmetricity.Symmetric);
        var (values, vectors) = (eigen.D.Diagonal(), eigen.EigenVectors);
        var pulls = vectors.TransposeThisAndMultiply(slopes.TransposeThisAndMultiply(misfits));
        var present = vectors.TransposeThisAndMultiply(amplitudes);
        var least = NullSpace * values.Maximum();
        double Excess(int m, double value) => value > least ? pulls[m] / value : present[m];
        return -(vectors * values.MapIndexed(Excess, Zeros.Include));
    }

    private Expr Displacement(int axis, int firstParameter) =>
        Expr.Sum(modes.Select((mode, m) => Expr.Parameter(firstParameter + m) * mode[axis]));

    /// <summary>The least amplitudes that fit, by Gauss–Newton steps from those of the last time before.</summary>
    private Vector<double>? Fit(double time)
    {
        var amplitudes = fitted.Values[LastFittedBy(time)];
        var slopes = Matrix<double>.Build.Dense(markers.Length, modes.Length);
        var misfits = Vector<double>.Build.Dense(markers.Length);
        for (var iteration = 0; iteration < MostIterations; iteration++)
        {
            for (var j = 0; j < markers.Length; j++)
            {
                var (curve, point, steepness, shapes) = markers[j];
                for (var m = 0; m < shapes.Length; m++)
                {
                    point += amplitudes[m] * shapes[m];
                }

                var (value, slope) = curve.At(point, time);
                misfits[j] = value / steepness;
                for (var m = 0; m < shapes.Length; m++)
                {
                    slopes[j, m] = slope.Dot(shapes[m]) / steepness;
                }
            }

            if (!double.IsFinite(misfits.Sum() + slopes.Enumerate().Sum()))
            {
                return null;
            }

            var change = Correction(slopes, misfits, amplitudes);
            amplitudes += change;
            if (change.InfinityNorm() < Converged * (1 + amplitudes.InfinityNorm()))
            {
                return misfits.InfinityNorm() < Misfit ? fitted[time] = amplitudes : null;
            }
        }

        return null;
    }

    private int LastFittedBy(double time)
    {
        var (low, high) = (0, fitted.Count);
        while (high - low > 1)
        {
            var middle = (low + high) / 2;
            (low, high) = fitted.Keys[middle] <= time ? (middle, high) : (low, middle);
        }

        return low;
    }

    /// <summary>A point of a boundary at time 0, the length of the gap's gradient there, and the modes there.</summary>
    private sealed record BoundaryMarker(LevelSet Curve, PlanePoint Point, double Steepness, PlanePoint[] Modes);
}
