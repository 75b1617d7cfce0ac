using FirstPassage.Numerics;

namespace FirstPassage.Solving.Laplace;

/// <summary>The density of leaving by one absorber: chooses where to cut an open line, and refines the cells.</summary>
internal sealed class ExitDensity(LaplaceMesh mesh)
{
    private const int MostCells = 300_000;

    public LaplaceMesh Mesh => mesh;

    /// <summary>Set once paths that reach the place where the formulas end have spoilt a value.</summary>
    public Diagnostic? Spill { get; private set; }

    /// <summary>
    /// The values at rising times. The survival includes the paths that never arrive if <paramref name="withEscapes"/> is set.
    /// They are to be added to <paramref name="others"/>, and are refined only as far as that sum needs.
    /// </summary>
    public LogValue[] Solve(double[] times, LogValue[] others, bool withEscapes, double tolerance, WorkBudget work)
    {
        var values = Array.ConvertAll(times, _ => LogValue.Unknown);
        var tables = Array.ConvertAll(times, _ => (Density: new Richardson(), Survival: new Richardson()));
        var (done, outer) = (new bool[times.Length], 0);
        try
        {
            outer = Math.Max(Cut(times[0], 8, work), Cut(times[^1], Cut(times[times.Length / 2], 8, work), work));
            for (var level = 0; done.Contains(false) && (level < 3 || (mesh.Inner + outer) << level < MostCells); level++)
            {
                var chain = mesh.Chain(outer, level);
                var inversion = new LaplaceInversion(chain, work);
                var escapes = withEscapes && !chain.Reflects && (mesh.IsCut(outer) || mesh.Far == FarEnd.Trap) ? Reaching(chain, work).LogProbability : double.NegativeInfinity;
                foreach (var i in Enumerable.Range(0, times.Length).Where(i => !done[i]))
                {
                    var (value, (density, survival)) = (inversion.At(times[i]), tables[i]);
                    density.Add(value.Density);
                    survival.Add(LogSpace.Add(value.Survival, escapes));
                    var error = Math.Max(density.Error, survival.Error);
                    values[i] = new(density.Value, survival.Value, error + (2 * value.Error));
                    done[i] = error < Math.Max(tolerance, value.Error) && level >= 2 || (level >= 3 && double.IsNaN(value.Density))
                        || (values[i] + (others[i] with { Error = 0 })).Error < tolerance / 100;
                }
            }
        }
        catch (WorkLimitException)
        {
            // Each value keeps the error of the last mesh that it got to.
        }

        return outer == mesh.Outer ? WithEndError(times, values, work.Fresh(double.PositiveInfinity)) : values;
    }

    /// <summary>How many outer cells leave out only paths that do not matter at this time.</summary>
    public int Cut(double time, int least, WorkBudget work, double margin = 22)
    {
        if (mesh.Far is FarEnd.Absorber)
        {
            return mesh.Outer;
        }

        for (var outer = mesh.Grow(least); ; outer = mesh.Grow(outer + 8 + (outer / 3)))
        {
            if (outer == mesh.Outer && mesh.Far != FarEnd.Open)
            {
                return outer;
            }

            // The density is worked out only when the bound on what is left out has a chance against it.
            var chain = mesh.Chain(outer, 0);
            var returning = Returning(new(Reaching(chain, work)), chain, time, work);
            if (returning < -margin && new LaplaceInversion(chain, work).At(time) is var value
                && returning < (1.1 * Math.Min(0, Math.Min(value.Density + Math.Log(time), LogSpace.Add(value.Survival, Reaching(chain, work).LogProbability)))) - margin)
            {
                return outer;
            }
        }
    }

    /// <summary>The paths that get to the far end of the chain, and are turned back there.</summary>
    private static ExcursionClass Reaching(Chain chain, WorkBudget work) => new(chain, chain.Cells.Length, chain.Cells.Length, true, work);

    /// <summary>Chernoff's bound on ln of the probability of getting to the far end and back to the absorber by this time.</summary>
    private static double Returning(SaddleSearch saddles, Chain chain, double time, WorkBudget work)
    {
        saddles.Refine(time);
        var (lambda, height) = saddles.Best(time);
        return lambda < 0 ? height : Reaching(chain, work).LogProbability;
    }

    private LogValue[] WithEndError(double[] times, LogValue[] values, WorkBudget work)
    {
        if (mesh.Far != FarEnd.Unknown)
        {
            return Array.ConvertAll(values, value => value with { Error = value.Error + (mesh.EndError * (1 + Math.Abs(value.Survival / 2))) });
        }

        var chain = mesh.Chain(mesh.Outer, 1);
        var saddles = new SaddleSearch(Reaching(chain, work));
        for (var i = 0; i < times.Length; i++)
        {
            var share = LogSpace.Add(0, Returning(saddles, chain, times[i], work) - Math.Min(values[i].Density + Math.Log(times[i]), values[i].Survival));
            values[i] = values[i] with { Error = values[i].Error + share };
            if (share > 1e-4 && mesh.UndefinedAt is { } place)
            {
                Spill ??= SolverWarnings.Undefined(place);
            }
        }

        return values;
    }
}
