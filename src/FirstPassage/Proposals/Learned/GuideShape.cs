using FirstPassage.Formulas;
using FirstPassage.Simulation;

namespace FirstPassage.Proposals.Learned;

/// <summary>What all the guides of one problem share, and how they are laid out as a table and read by formulas.</summary>
internal sealed class GuideShape
{
    public const int ParameterCount = Window.ParameterCount + 5;

    /// <summary>The units in an absorber's typical gap. A push that levels off at ε lets paths leak out at a rate that goes as ε.</summary>
    public const int Fineness = 512;

    private const int MostSurfaces = 16;

    // In groups of four numbers, which is what one lookup reads.
    private readonly int quadraticGroups, rowGroups;

    /// <param name="problem">The problem.</param>
    /// <param name="duration">A typical length of a path.</param>
    /// <param name="longest">The longest that matters.</param>
    public GuideShape(Problem problem, double duration, double longest)
    {
        Problem = problem;
        var random = RandomVariables(problem);
        Pairs = [.. from i in random from j in random where j <= i select (i, j)];
        var noises = Enumerable.Range(0, problem.Noises);
        NoisePairs = [.. from j in noises from k in noises where k == j || (k < j && problem.Noises <= 3) select (j, k)];
        var measured =
            from gap in problem.Absorbers.Concat(problem.Walls).Concat(problem.Absorbers.SelectMany(gap => Forecasts(problem, gap)))
            let surface = new Surface(problem, gap)
            where !surface.Variance.IsZero
            let start = new Evaluator(gap, surface.Variance, surface.Velocity).Evaluate(problem.Start, problem.StartTime)
            let travel = Math.Sqrt(start[1] * duration) + (Math.Abs(start[2]) * duration)
            let scale = start[0] > 1e-9 * travel ? Math.Min(Math.Max(start[0], 0.1 * travel), 16 * start[0]) : travel
            select (Surface: surface, Unit: (scale > 0 && double.IsFinite(scale) ? scale : 1) / (problem.Absorbers.Contains(gap) ? Fineness : problem.Walls.Contains(gap) ? 4 : 16), Distance: start[0] / travel, Farthest: (8 * scale) + (3 * Math.Sqrt(start[1] * longest)));
        var nearest = measured.Index().OrderBy(each => each.Item.Distance).Take(MostSurfaces).OrderBy(each => each.Index).ToArray();
        (Surfaces, Units) = (Array.ConvertAll(nearest, each => each.Item.Surface), Array.ConvertAll(nearest, each => each.Item.Unit));

        // A gap whose noise grows with it can wander through many more octaves.
        Octaves = nearest.Select(each => Math.Min(Math.ILogB(each.Item.Farthest / each.Item.Unit), 20) + (each.Item.Surface.Variance.DependsOnState ? 5 : 1)).Append(12).Max();
        quadraticGroups = (2 + (2 * Dimension) + Pairs.Length + NoisePairs.Length + 3) / 4;
        rowGroups = quadraticGroups + (Surfaces.Length * Octaves);
    }

    public Problem Problem { get; }

    public int Dimension => Problem.Dimension;

    /// <summary>The lower triangle of the curvature, among the variables that noise can reach. The others are only clocks.</summary>
    public (int I, int J)[] Pairs { get; }

    /// <summary>The pairs of noises whose steps are narrowed together. With many noises, each is narrowed alone.</summary>
    public (int J, int K)[] NoisePairs { get; }

    /// <summary>The nearest absorbers and walls that noise can cross.</summary>
    public Surface[] Surfaces { get; }

    /// <summary>For each surface, the finest scale of its gap.</summary>
    public double[] Units { get; }

    /// <summary>A push is linear in y = 1 + gap/unit between the levels y = 1, 2, 4, …, 2^Octaves, and constant beyond.</summary>
    public int Octaves { get; }

    public int Levels => Octaves + 1;

    /// <summary>The numbers that one guide takes in the table.</summary>
    public int Length => 4 * rowGroups * Window.Rows;

    /// <summary>Writes a guide into its place in the table, and gives the parameters that select it.</summary>
    public double[] Pack(Guide guide, double[] table, int place)
    {
        var window = guide.Window;
        foreach (var (n, row) in guide.Rows.Index())
        {
            var cells = table.AsSpan((place * Length) + (4 * rowGroups * n));
            var duration = window.Times[n + 1] - window.Times[n];
            double[] quadratic = [window.Times[n], row.Stiffness, .. row.First, .. row.First.Zip(row.Last, (first, last) => (last - first) / duration), .. row.Curvature, .. row.Bends];
            quadratic.CopyTo(cells);
            for (var k = 0; k < Surfaces.Length * Octaves; k++)
            {
                var (surface, octave) = Math.DivRem(k, Octaves);
                double low = row.Pushes[k + surface], high = row.Pushes[k + surface + 1];
                cells[4 * (quadraticGroups + k)] = (2 * low) - high;
                cells[(4 * (quadraticGroups + k)) + 1] = Math.ScaleB(high - low, -octave);
            }
        }

        // The limit is far above any useful shift. It only keeps a stray path from being flung to infinity.
        var strength = Math.Sqrt((2 * Math.Max(guide.Action, 0)) + 10);
        var limit = (30 * strength / Math.Sqrt(window.Time - window.Start)) + (10 / Math.Sqrt(window.Width));

        // A shift frozen over a step h adds (h·stiffness)²/2 to the variance of ln w. This holds the sum near 0.2 at the usual step.
        // Narrowed steps leave only the cube of h·bend, and ∫bend dt goes as the action, so their rate need only go as its root.
        var fineness = Math.Clamp(1.2 * guide.Rows.Select((row, n) => row.Stiffness * (window.Times[n + 1] - window.Times[n])).Sum(), 2, NoisePairs.Length > Problem.Noises ? 4 : 20);
        return [.. window.Parameters, place * Length / 4, limit, fineness, 0.9 * strength, 3 * strength / (window.Time - window.Start)];
    }

    /// <summary>A ladder for the table, without its rungs. With several strands, a rung's parameters are their shares and then each one's own.</summary>
    public BiasLadder Ladder(double[] table, int strands)
    {
        Expr[] shares = strands == 1 ? [1] : [.. Enumerable.Range(0, strands).Select(Expr.Parameter)];
        GuideFormulas[] guides = [.. shares.Select((_, k) => Formulas(table, (strands == 1 ? 0 : strands) + (k * ParameterCount)))];
        Expr Blend(Func<GuideFormulas, Expr> part) => Expr.Dot(shares, Array.ConvertAll(guides, guide => part(guide)));
        Expr[] shift = [.. Enumerable.Range(0, Problem.Noises).Select(j => Blend(guide => guide.Shift[j]))];

        // While a path has not chosen its strand, the shift changes with the noise at the rate of the strands' variance.
        var doubt = strands == 1 ? 0 : Blend(guide => Expr.Sum(guide.Shift.Select((own, j) => Expr.Power(own - shift[j], 2))));
        var directions = Surfaces.Select(surface => surface.Noise)
            .Concat(NoisePairs.Select(pair => Enumerable.Range(0, Problem.Noises).Select(j => (Expr)(j == pair.J || j == pair.K ? 1 : 0)).ToArray()));
        return new("guided", shift, [])
        {
            Rate = Blend(guide => guide.Rate) + (3 * doubt),
            RateLags = true,
            Scalings = [.. directions.Select((direction, k) => (Expr[])[Blend(guide => guide.Bends[k]), .. direction])],
            Components = strands == 1 ? 0 : strands,
        };
    }

    // Where noise moves only the speed of a gap, a path must be steered by where that speed will take it.
    private static Expr[] Forecasts(Problem problem, Expr gap)
    {
        var surface = new Surface(problem, gap);
        var time = Math.Cbrt(new Evaluator(gap * gap / new Surface(problem, surface.Velocity).Variance).At(problem.Start, problem.StartTime));
        return surface.Variance.IsZero && double.IsFinite(time) ? [.. ((double[])[0.15, 0.4, 1]).Select(part => gap + (part * time * surface.Velocity))] : [];
    }

    private static SortedSet<int> RandomVariables(Problem problem)
    {
        var random = new SortedSet<int>();
        for (var count = -1; count < random.Count;)
        {
            count = random.Count;
            random.UnionWith([.. Enumerable.Range(0, problem.Dimension)
                .Where(i => problem.Diffusion[i].Any(entry => !entry.IsZero) || random.Any(j => problem.Drift[i].DependsOn(Expr.Variable(j))))]);
        }

        return random;
    }

    // The guide's own parameters begin at the given index.
    private GuideFormulas Formulas(double[] table, int first)
    {
        Expr[] parameters = [.. Enumerable.Range(first, ParameterCount).Select(Expr.Parameter)];
        var (place, limit, fineness, closeness, least) = (parameters[^5], parameters[^4], parameters[^3], parameters[^2], parameters[^1]);
        var (time, row) = Window.Locate(parameters);
        var origin = place + (rowGroups * row);
        Expr Cell(int index) => Expr.Lookup(table, origin + (index / 4), index % 4);

        Expr[] gradient = [.. Enumerable.Range(0, Dimension).Select(i => Cell(2 + i) + (Cell(2 + Dimension + i) * (time - Cell(0))))];
        foreach (var (k, (i, j)) in Pairs.Index())
        {
            var curvature = Cell(2 + (2 * Dimension) + k);
            gradient[i] += curvature * Expr.Variable(j);
            gradient[j] += i == j ? 0 : curvature * Expr.Variable(i);
        }

        Expr[] shift = [.. Enumerable.Range(0, Problem.Noises).Select(j => Expr.Clamp(Expr.Dot(gradient, Problem.Column(j)), -limit, limit))];
        var bends = new Expr[Surfaces.Length];
        Expr[] entries = [.. NoisePairs.Select((_, n) => Cell(2 + (2 * Dimension) + Pairs.Length + n))];
        foreach (var (k, surface) in Surfaces.Index())
        {
            var y = 1 + (Expr.Max(surface.Gap, 0) * (1 / Units[k]));
            var held = Expr.Min(y, (1 << Octaves) - 0.5);
            var group = origin + (quadraticGroups + (k * Octaves)) + Expr.Apply(Op.Exponent, held);
            var nearness = 1 / Units[k] / y;
            var push = Expr.Lookup(table, group, 0) + (Expr.Lookup(table, group, 1) * held);
            shift = [.. shift.Select((sum, j) => sum + (push * nearness * surface.Noise[j]))];
            entries = [.. NoisePairs.Select((pair, n) => entries[n] + (0.5 * push * nearness * (surface.Curvature(pair.J, pair.K) + surface.Curvature(pair.K, pair.J))))];

            // Steps resolve a bend only as far as the shift itself shortens them, which is just enough for V = ln(gap + ε).
            bends[k] = -Expr.Lesser(Expr.Greater(Expr.Lookup(table, group, 0), 0), push * push) * nearness * nearness;
        }

        var bending = -Expr.Sum(bends.Select((bend, k) => bend * Surfaces[k].Variance));

        // A pair is narrowed along the sum of its two noises, which overdoes each of them by as much.
        var rest = NoisePairs.Select((pair, n) => pair.J != pair.K ? entries[n]
            : entries[n] - Expr.Sum(entries.Where((_, i) => i != n && (NoisePairs[i].J == pair.J || NoisePairs[i].K == pair.J))));
        return new(shift, [.. bends, .. rest], (fineness * Cell(1)) + (closeness * bending) + Expr.If(Expr.Less(Expr.Time, parameters[0]), least, 0));
    }

    /// <summary>A guide's shift, its bends along each surface's normal and then each pair of noises, and the steps per unit time that follow it.</summary>
    private sealed record GuideFormulas(Expr[] Shift, Expr[] Bends, Expr Rate);
}
