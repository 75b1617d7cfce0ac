using FirstPassage.Formulas;
using FirstPassage.Simulation;

namespace FirstPassage.Proposals.Learned;

/// <summary>What the controls of one problem share, and how they are laid out in a table that formulas read.</summary>
internal sealed class ControlLayout
{
    /// <summary>Those of the window, and the six that <see cref="Pack"/> adds.</summary>
    public const int ParameterCount = TimeWindow.ParameterCount + 6;

    /// <summary>
    /// The units in an absorber's typical gap. A push that levels off at ε lets paths leak out at a rate of order ε.
    /// </summary>
    public const int AbsorberUnits = 512;

    // V stays smooth at a wall and at a forecast of an absorber, so their pushes need far fewer levels.
    private const int WallUnits = 4, ForecastUnits = 16;

    // Each surface costs a lookup at every step, and with more noises than this so would too many pairs of them.
    private const int MostSurfaces = 16, MostPairedNoises = 3;

    // A gap's typical size is its size at the start, raised towards this part of a path's travel by at most a factor.
    // A start within rounding of the surface says nothing, and then it is the travel.
    private const double TravelPart = 0.1, MostRaise = 16, OnSurface = 1e-9;

    // Pushes reach this many typical gaps, and so many standard deviations of the longest path beyond.
    private const double FarGaps = 8, FarDeviations = 3;

    // The octaves from a unit to FarGaps typical gaps of an absorber; a limit on the table's size; and the room for a
    // gap whose noise grows with it, which can wander much further.
    private const int FewestOctaves = 12, MostOctaves = 20, WanderingOctaves = 5;

    // A path's strength is √(2·action + this), which leaves a weak control room for the ordinary scatter of paths.
    private const double LeastSquaredStrength = 10;

    // The quadratic's shift is limited to these multiples of a steady shift of that strength and of one that moves a
    // path across the window. That is far above any useful shift, and only keeps a stray path from being flung away.
    private const double SteadyLimit = 30, WindowLimit = 10;

    // A shift frozen over a step h adds (h·stiffness)²/2 to the variance of ln w. Steps at this multiple of
    // stiffness × ∫stiffness dt hold the sum fixed. Scaling pairs of noises removes that term, so fewer then do.
    private const double StiffSteps = 1.2, FewestStiffSteps = 2, MostStiffSteps = 20, MostScaledSteps = 4;

    // Scaled steps leave only the cube of h·scaling, and ∫scaling dt goes as the action, so the rate of steps need only
    // go as the strength. These are its factors beside a surface and anywhere.
    private const double NearSteps = 0.9, LeastSteps = 3;

    // Until a path has chosen its component, its shift changes at the rate of their variance. Steps resolve that.
    private const double MixingSteps = 3;

    // Forecasts of a gap look ahead by these parts of the time in which noise in its speed would close it.
    private static readonly double[] ForecastParts = [0.15, 0.4, 1];

    // In groups of four numbers, which is what one lookup reads.
    private readonly int quadraticGroups, rowGroups;

    /// <param name="problem">The problem.</param>
    /// <param name="duration">A typical length of a path.</param>
    /// <param name="longest">The longest that matters.</param>
    public ControlLayout(Problem problem, double duration, double longest)
    {
        Problem = problem;
        var random = RandomVariables(problem);
        Pairs = [.. from i in random from j in random where j <= i select (i, j)];
        var noises = Enumerable.Range(0, problem.Noises);
        var pairsNoises = problem.Noises <= MostPairedNoises;
        NoisePairs = [.. from j in noises from k in noises where k == j || (k < j && pairsNoises) select (j, k)];
        var forecasts = problem.Absorbers.SelectMany(gap => Forecasts(problem, gap));
        var measured = problem.Absorbers.Concat(problem.Walls).Concat(forecasts)
            .Select(gap => new Surface(problem, gap))
            .Where(surface => !surface.Variance.IsZero)
            .Select(surface => Measure(surface, duration, longest));
        var nearest = measured.Index().OrderBy(each => each.Item.Distance).Take(MostSurfaces)
            .OrderBy(each => each.Index).Select(each => each.Item).ToArray();
        Surfaces = Array.ConvertAll(nearest, each => each.Surface);
        Units = Array.ConvertAll(nearest, each => each.Unit);
        Octaves = nearest.Select(each => each.Octaves).Append(FewestOctaves).Max();
        quadraticGroups = (2 + (2 * Dimension) + Pairs.Length + NoisePairs.Length + 3) / 4;
        rowGroups = quadraticGroups + (Surfaces.Length * Octaves);
    }

    public Problem Problem { get; }

    public int Dimension => Problem.Dimension;

    /// <summary>The lower triangle of the curvature, among the variables that noise can reach.</summary>
    public (int I, int J)[] Pairs { get; }

    /// <summary>The pairs of noises whose steps are scaled together. With many noises, each is scaled alone.</summary>
    public (int J, int K)[] NoisePairs { get; }

    /// <summary>The nearest absorbers and walls that noise can cross.</summary>
    public Surface[] Surfaces { get; }

    /// <summary>For each surface, the finest scale of its gap.</summary>
    public double[] Units { get; }

    /// <summary>A push is linear in y = 1 + gap/unit between levels y = 1, 2, 4, …, 2^Octaves, then constant.</summary>
    public int Octaves { get; }

    public int Levels => Octaves + 1;

    /// <summary>The numbers that one control takes in the table.</summary>
    public int Length => 4 * rowGroups * TimeWindow.Rows;

    /// <summary>Writes a control into its place in the table, and gives the parameters that select it.</summary>
    /// <param name="control">The control.</param>
    /// <param name="table">The table.</param>
    /// <param name="place">The number of controls before it there.</param>
    /// <param name="extraRate">Steps per unit time besides those that the control needs.</param>
    public double[] Pack(ParametricControl control, double[] table, int place, double extraRate = 0)
    {
        var window = control.Window;
        foreach (var (n, row) in control.Rows.Index())
        {
            var cells = table.AsSpan((place * Length) + (4 * rowGroups * n));
            var duration = window.Times[n + 1] - window.Times[n];
            var rates = row.First.Zip(row.Last, (first, last) => (last - first) / duration);
            double[] quadratic =
                [window.Times[n], row.Stiffness, .. row.First, .. rates, .. row.Curvature, .. row.Scalings];
            quadratic.CopyTo(cells);
            for (var k = 0; k < Surfaces.Length * Octaves; k++)
            {
                var (surface, octave) = Math.DivRem(k, Octaves);
                double low = row.Pushes[k + surface], high = row.Pushes[k + surface + 1];
                cells[4 * (quadraticGroups + k)] = (2 * low) - high;
                cells[(4 * (quadraticGroups + k)) + 1] = Math.ScaleB(high - low, -octave);
            }
        }

        var strength = Math.Sqrt((2 * Math.Max(control.Action, 0)) + LeastSquaredStrength);
        var elapsed = window.Time - window.Start;
        var limit = (SteadyLimit * strength / Math.Sqrt(elapsed)) + (WindowLimit / Math.Sqrt(window.Width));
        double Duration(int n) => window.Times[n + 1] - window.Times[n];
        var relaxations = control.Rows.Select((row, n) => row.Stiffness * Duration(n)).Sum();
        var most = NoisePairs.Length > Problem.Noises ? MostScaledSteps : MostStiffSteps;
        var stiffSteps = Math.Clamp(StiffSteps * relaxations, FewestStiffSteps, most);
        var (nearSteps, leastRate) = (NearSteps * strength, LeastSteps * strength / elapsed);
        return [.. window.Parameters, place * Length / 4, limit, stiffSteps, nearSteps, leastRate, extraRate];
    }

    /// <summary>
    /// A ladder for the table, without its rungs. With several components, a rung's parameters are their shares and
    /// then each one's own.
    /// </summary>
    public BiasLadder Ladder(double[] table, int components)
    {
        var mixed = components == 1 ? 0 : components;
        Expr[] shares = components == 1 ? [1] : [.. Enumerable.Range(0, components).Select(Expr.Parameter)];
        ControlFormulas[] controls = [.. shares.Select((_, k) => Formulas(table, mixed + (k * ParameterCount)))];
        Expr Blend(Func<ControlFormulas, Expr> part) => Expr.Dot(shares, controls.Select(part).ToArray());
        var noises = Enumerable.Range(0, Problem.Noises);
        Expr[] shift = [.. noises.Select(j => Blend(control => control.Shift[j]))];
        Expr Scatter(ControlFormulas control) => Expr.Sum(control.Shift.Select((u, j) => Expr.Power(u - shift[j], 2)));
        Expr[] Along((int J, int K) pair) => [.. noises.Select(j => (Expr)(j == pair.J || j == pair.K ? 1 : 0))];
        Expr[] Scaling(Expr[] direction, int k) => [Blend(control => control.Scalings[k]), .. direction];
        var directions = Surfaces.Select(surface => surface.Noise).Concat(NoisePairs.Select(Along));
        return new("guided", shift, [])
        {
            Rate = Blend(control => control.Rate) + (MixingSteps * (components == 1 ? 0 : Blend(Scatter))),
            RateLags = true,
            Scalings = [.. directions.Select(Scaling)],
            Components = mixed,
        };
    }

    // Where noise moves only the speed of a gap, a path must be steered by where that speed will take it.
    private static Expr[] Forecasts(Problem problem, Expr gap)
    {
        var surface = new Surface(problem, gap);
        var cubedTime = new Evaluator(gap * gap / new Surface(problem, surface.Velocity).Variance);
        var time = Math.Cbrt(cubedTime.At(problem.Start, problem.StartTime));
        return surface.Variance.IsZero && double.IsFinite(time)
            ? Array.ConvertAll(ForecastParts, part => gap + (part * time * surface.Velocity))
            : [];
    }

    private static SortedSet<int> RandomVariables(Problem problem)
    {
        var random = new SortedSet<int>();
        bool IsRandom(int i) => problem.Diffusion[i].Any(entry => !entry.IsZero)
            || random.Any(j => problem.Drift[i].DependsOn(Expr.Variable(j)));
        for (var count = -1; count < random.Count;)
        {
            count = random.Count;
            random.UnionWith([.. Enumerable.Range(0, problem.Dimension).Where(IsRandom)]);
        }

        return random;
    }

    // A surface's unit, the octaves that its push needs, and its distance from the start in lengths of a path's travel.
    private (Surface Surface, double Unit, int Octaves, double Distance) Measure(
        Surface surface, double duration, double longest)
    {
        var evaluator = new Evaluator(surface.Gap, surface.Variance, surface.Velocity);
        var atStart = evaluator.Evaluate(Problem.Start, Problem.StartTime);
        var (gap, variance, speed) = (atStart[0], atStart[1], Math.Abs(atStart[2]));
        var travel = Math.Sqrt(variance * duration) + (speed * duration);
        var typical = gap > OnSurface * travel ? Math.Min(Math.Max(gap, TravelPart * travel), MostRaise * gap) : travel;
        var units = Problem.Absorbers.Contains(surface.Gap) ? AbsorberUnits
            : Problem.Walls.Contains(surface.Gap) ? WallUnits
            : ForecastUnits;
        var unit = (typical > 0 && double.IsFinite(typical) ? typical : 1) / units;
        var farthest = (FarGaps * typical) + (FarDeviations * Math.Sqrt(variance * longest));
        var spare = surface.Variance.DependsOnState ? WanderingOctaves : 1;
        return (surface, unit, Math.Min(Math.ILogB(farthest / unit), MostOctaves) + spare, gap / travel);
    }

    // The control's own parameters begin at the given index.
    private ControlFormulas Formulas(double[] table, int first)
    {
        Expr[] parameters = [.. Enumerable.Range(first, ParameterCount).Select(Expr.Parameter)];
        var (place, limit) = (parameters[^6], parameters[^5]);
        var (stiffSteps, nearSteps, leastRate) = (parameters[^4], parameters[^3], parameters[^2]);
        var (time, row) = TimeWindow.Locate(parameters);
        var origin = place + (rowGroups * row);
        Expr Cell(int index) => Expr.Lookup(table, origin + (index / 4), index % 4);

        Expr AtOrigin(int i) => Cell(2 + i) + (Cell(2 + Dimension + i) * (time - Cell(0)));
        Expr[] gradient = [.. Enumerable.Range(0, Dimension).Select(AtOrigin)];
        foreach (var (k, (i, j)) in Pairs.Index())
        {
            var curvature = Cell(2 + (2 * Dimension) + k);
            gradient[i] += curvature * Expr.Variable(j);
            gradient[j] += i == j ? 0 : curvature * Expr.Variable(i);
        }

        Expr Limited(int j) => Expr.Clamp(Expr.Dot(gradient, Problem.Column(j)), -limit, limit);
        Expr[] shift = [.. Enumerable.Range(0, Problem.Noises).Select(Limited)];
        var normal = new Expr[Surfaces.Length];
        Expr[] entries = [.. NoisePairs.Select((_, n) => Cell(2 + (2 * Dimension) + Pairs.Length + n))];
        foreach (var (k, surface) in Surfaces.Index())
        {
            var y = 1 + (Expr.Max(surface.Gap, 0) * (1 / Units[k]));
            var held = Expr.Min(y, (1 << Octaves) - 0.5);
            var group = origin + (quadraticGroups + (k * Octaves)) + Expr.Apply(Op.Exponent, held);
            var nearness = 1 / Units[k] / y;
            var push = Expr.Lookup(table, group, 0) + (Expr.Lookup(table, group, 1) * held);
            shift = [.. shift.Select((sum, j) => sum + (push * nearness * surface.Noise[j]))];
            Expr Curvature((int J, int K) at) => surface.Curvature(at.J, at.K) + surface.Curvature(at.K, at.J);
            entries = [.. NoisePairs.Select((pair, n) => entries[n] + (0.5 * push * nearness * Curvature(pair)))];

            // Steps resolve V″ only as far as the shift itself shortens them, which is just enough for V = ln(gap + ε).
            normal[k] = -Expr.Lesser(Expr.Greater(Expr.Lookup(table, group, 0), 0), push * push) * nearness * nearness;
        }

        // A pair is scaled along the sum of its two noises, which overdoes each of them by as much.
        Expr Overdone(int n, int noise) =>
            Expr.Sum(entries.Where((_, i) => i != n && (NoisePairs[i].J == noise || NoisePairs[i].K == noise)));
        var paired = NoisePairs.Select((pair, n) => pair.J != pair.K ? entries[n] : entries[n] - Overdone(n, pair.J));
        var nearRate = -Expr.Sum(normal.Select((scaling, k) => scaling * Surfaces[k].Variance));
        var floor = Expr.If(Expr.Less(Expr.Time, parameters[0]), leastRate, 0) + parameters[^1];
        return new(shift, [.. normal, .. paired], (stiffSteps * Cell(1)) + (nearSteps * nearRate) + floor);
    }

    /// <summary>A control as formulas.</summary>
    /// <param name="Shift">The shift of each noise.</param>
    /// <param name="Scalings">The curvature of V along each surface's normal, and then each pair of noises.</param>
    /// <param name="Rate">The steps per unit time that follow it.</param>
    private sealed record ControlFormulas(Expr[] Shift, Expr[] Scalings, Expr Rate);
}
