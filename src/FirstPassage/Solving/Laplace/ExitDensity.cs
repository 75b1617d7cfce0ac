using FirstPassage.Numerics;

namespace FirstPassage.Solving.Laplace;

/// <summary>The density of leaving by one absorber: chooses where to cut an open line, and refines the cells.</summary>
internal sealed class ExitDensity(LaplaceMesh mesh, int exit)
{
    /// <summary>A mesh is not halved past this many cells, where rounding matches what halving gains.</summary>
    private const int MostCells = 300_000;

    /// <summary>A cut leaves out under exp(−22), which is 3e-10, of a value.</summary>
    private const double CutMargin = 22;

    /// <summary>The coarsest cells may put a logarithm out by a tenth of itself.</summary>
    private const double CoarseFactor = 1.1;

    /// <summary>
    /// Inversion, and an exit that adds little to a sum, keep their errors under this share of the aim.
    /// </summary>
    private const double MinorShare = 0.01;

    /// <summary>
    /// Wide cells span the layers of early times, where the error was seen to be three times its estimate.
    /// </summary>
    private const double CoarseDistrust = 3;

    public LaplaceMesh Mesh => mesh;

    /// <summary>The number of the absorber.</summary>
    public int Exit => exit;

    /// <summary>Set once paths that reach the place where the formulas end have spoilt a value.</summary>
    public Diagnostic? Spill { get; private set; }

    /// <summary>The values at rising times.</summary>
    /// <param name="times">The times.</param>
    /// <param name="others">What the values will be added to. They are refined only as far as the sum needs.</param>
    /// <param name="withEscapes">Whether the survival includes the paths that never arrive.</param>
    /// <param name="aim">The error to get under.</param>
    /// <param name="work">The limit of work.</param>
    public LogValue[] Solve(double[] times, LogValue[] others, bool withEscapes, double aim, WorkBudget work)
    {
        var values = Array.ConvertAll(times, _ => LogValue.Unknown);
        var tables = Array.ConvertAll(times, _ => new ValueTable());
        var (open, outer) = (Enumerable.Range(0, times.Length).ToList(), 0);
        var distrust = mesh.IsCoarse ? CoarseDistrust : 1;
        LaplaceInversion? inversion = null;
        try
        {
            var middle = Cut(times[times.Length / 2], LaplaceMesh.FirstCut, work);
            outer = Math.Max(Cut(times[0], LaplaceMesh.FirstCut, work), Cut(times[^1], middle, work));
            for (var level = 0; open.Count > 0 && CanHalve(outer, level); level++)
            {
                var chain = mesh.Chain(outer, level);
                inversion = new(chain, work, Math.Max(MinorShare * aim, 1e-9), inversion);
                var escape = withEscapes && !chain.Reflects && (mesh.IsCut(outer) || mesh.Far == FarEnd.Trap);
                var escapes = escape ? Reaching(chain, work).LogProbability : double.NegativeInfinity;
                List<int> unsettled = [];
                foreach (var i in open)
                {
                    var value = inversion.At(times[i]);
                    var error = tables[i].Add(value with { Survival = LogSpace.Add(value.Survival, escapes) });
                    values[i] = tables[i].Value with { Error = (distrust * error) + (2 * value.Error) };
                    var isHopeless = level >= Richardson.LeastMeshes && double.IsNaN(value.Density);
                    var isSettled = level >= Richardson.LeastMeshes - 1 && (error < Math.Max(aim, value.Error)
                        || (values[i] + (others[i] with { Error = 0 })).Error < MinorShare * aim);
                    if (!isSettled && !isHopeless)
                    {
                        unsettled.Add(i);
                    }
                }

                open = unsettled;
            }
        }
        catch (WorkLimitException)
        {
            // Each value keeps the error of the last mesh that it got to.
        }

        return outer == mesh.Outer ? WithEndError(times, values, aim, work.Fresh(double.PositiveInfinity)) : values;
    }

    /// <summary>How many outer cells leave out only paths that do not matter at this time.</summary>
    public int Cut(double time, int least, WorkBudget work, double margin = CutMargin)
    {
        if (mesh.Far is FarEnd.Absorber)
        {
            return mesh.Outer;
        }

        for (var outer = mesh.Grow(least); ; outer = mesh.Grow(outer + LaplaceMesh.FirstCut + (outer / 3)))
        {
            if (outer == mesh.Outer && mesh.Far != FarEnd.Open)
            {
                return outer;
            }

            // The density is worked out only when the bound on what is left out has a chance against it.
            var chain = mesh.Chain(outer, 0);
            var returning = Returning(new(Reaching(chain, work)), chain, time, work);
            if (returning < -margin)
            {
                var value = new LaplaceInversion(chain, work).At(time);
                var survival = LogSpace.Add(value.Survival, Reaching(chain, work).LogProbability);
                var smallest = Math.Min(0, Math.Min(value.Density + Math.Log(time), survival));
                if (returning < (CoarseFactor * smallest) - margin)
                {
                    return outer;
                }
            }
        }
    }

    /// <summary>The paths that get to the far end of the chain, and are turned back there.</summary>
    private static ExcursionClass Reaching(Chain chain, WorkBudget work) =>
        new(chain, chain.Cells.Length, chain.Cells.Length, true, work);

    /// <summary>Chernoff's bound on ln of the probability of getting to the far end and back by this time.</summary>
    private static double Returning(SaddleSearch saddles, Chain chain, double time, WorkBudget work)
    {
        saddles.Refine(time);
        var (lambda, height) = saddles.Best(time);
        return lambda < 0 ? height : Reaching(chain, work).LogProbability;
    }

    private bool CanHalve(int outer, int level) =>
        level < Richardson.LeastMeshes || mesh.Size(outer, level) < MostCells;

    private LogValue[] WithEndError(double[] times, LogValue[] values, double aim, WorkBudget work)
    {
        if (mesh.Far != FarEnd.Unknown)
        {
            // An error in the rate of decay grows with the depth.
            double Added(LogValue value) => mesh.EndError == 0 ? 0 : mesh.EndError * (1 + Math.Abs(value.Survival / 2));
            return Array.ConvertAll(values, value => value with { Error = value.Error + Added(value) });
        }

        var chain = mesh.Chain(mesh.Outer, 1);
        var saddles = new SaddleSearch(Reaching(chain, work));
        for (var i = 0; i < times.Length; i++)
        {
            var smallest = Math.Min(values[i].Density + Math.Log(times[i]), values[i].Survival);
            var share = LogSpace.Add(0, Returning(saddles, chain, times[i], work) - smallest);
            values[i] = values[i] with { Error = values[i].Error + share };
            if (share > LaplaceMethod.Margin * aim && mesh.UndefinedAt is { } place)
            {
                Spill ??= SolverWarnings.Undefined(place);
            }
        }

        return values;
    }

    /// <summary>Extrapolates the three values at one time.</summary>
    private sealed class ValueTable
    {
        private readonly Richardson density = new(), survival = new(), cumulative = new();

        public LogValue Value => new(density.Value, survival.Value, 0) { Cumulative = cumulative.Value };

        /// <summary>Takes the values on the next mesh, and gives the largest error.</summary>
        public double Add(LogValue value)
        {
            density.Add(value.Density);
            survival.Add(value.Survival);
            cumulative.Add(value.Cumulative);
            return Math.Max(density.Error, Math.Max(survival.Error, cumulative.Error));
        }
    }
}
