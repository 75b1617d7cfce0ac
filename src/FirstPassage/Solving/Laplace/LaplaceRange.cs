using FirstPassage.Numerics;

namespace FirstPassage.Solving.Laplace;

/// <summary>Finds the bulk of a density from its transform, and sketches the density for a choice of range.</summary>
internal static class LaplaceRange
{
    /// <summary>A sketch may leave out exp(−8) of the density.</summary>
    private const double CutMargin = 8;

    /// <summary>Each round moves the time by at most 1e6, and the cut moves out after every so many.</summary>
    private const int MostRounds = 400, RoundsPerCut = 8;

    /// <summary>A peak narrower than this share of its time needs a finer mesh and a stronger tilt.</summary>
    private const double Narrow = 1e-2;

    private const int MostHalvings = 8;

    public static (double Low, double High) Span(ExitDensity[] exits, double? depth, WorkBudget work)
    {
        var (likeliest, (_, time, spread)) = exits.Select(exit => (exit, Bulk: Bulk(exit, work)))
            .MaxBy(pair => pair.Bulk.LogProbability);
        int LevelOf(ExitDensity exit) => exit == likeliest ? Level(exit.Mesh, time, spread, work) : 0;
        var curves = Array.ConvertAll(exits, exit => Sketch(exit, LevelOf(exit), work));
        return RangeFinder.Find(t => curves.Select(curve => curve(t)).Aggregate(LogSpace.Add), time, spread, depth);
    }

    /// <summary>The time t at which the tilt exp(−T/t) costs a factor e, and the spread of T under that tilt.</summary>
    private static (double LogProbability, double Time, double Spread) Bulk(ExitDensity exit, WorkBudget work)
    {
        var mesh = exit.Mesh;
        var time = mesh.Chain(0, 0).TimeUnit();
        var outer = exit.Cut(time, LaplaceMesh.FirstCut, work, CutMargin);
        var paths = new ExcursionClass(mesh.Chain(outer, 1), work);
        double Log(double lambda) => paths.LogTransform(lambda) + paths.Constant - paths.LogProbability;
        for (var round = 1; round <= MostRounds; round++)
        {
            var cost = -Log(-1 / time);
            if (!(Math.Abs(cost - 1) > 0.02) || time > 1e290)
            {
                break;
            }

            time *= Math.Clamp(cost, 0.1, 1e6);
            if (round % RoundsPerCut == 0 && mesh.Far != FarEnd.Absorber)
            {
                outer = mesh.Grow(2 * outer);
                paths = new(mesh.Chain(outer, 1), work);
            }
        }

        // The variance is the second difference of ln F, and is never taken to be under its rounding.
        double Spread(double tilt)
        {
            var difference = 4 * (Log(-1.5 * tilt) - (2 * Log(-tilt)) + Log(-0.5 * tilt));
            return Math.Sqrt(Math.Max(difference, 1e-14 * tilt * time)) / tilt;
        }

        var spread = Spread(1 / time);
        if (spread < Narrow * time)
        {
            // This tilt moves the peak by a tenth of its width.
            spread = Spread(0.1 / spread);
            paths = new(mesh.Chain(outer, Level(mesh, time, spread, work) + 1), work);
            time = -Log(-0.1 / spread) * spread / 0.1;
        }

        return (paths.LogProbability, time, spread);
    }

    /// <summary>How often the cells must be halved for their error to shift the peak by less than its width.</summary>
    private static int Level(LaplaceMesh mesh, double time, double spread, WorkBudget work)
    {
        var outer = mesh.Grow(LaplaceMesh.FirstCut);
        double Mean(int level)
        {
            var paths = new ExcursionClass(mesh.Chain(outer, level), work);
            return (paths.LogTransform(-1 / time) - paths.LogTransform(-2 / time)) * time;
        }

        var shift = 2 * Math.Abs(Mean(1) - Mean(0)) / spread;
        return (int)Math.Clamp(Math.Ceiling(Math.Log2(1e-9 + shift) / 2), 0, MostHalvings);
    }

    /// <summary>ln density from two meshes, whose cut moves out with the time.</summary>
    private static Func<double, double> Sketch(ExitDensity exit, int level, WorkBudget work)
    {
        var (covered, outer) = (0.0, 0);
        LaplaceInversion[] levels = [];
        return t =>
        {
            if (t > covered)
            {
                covered = t * 1.02;
                var cut = exit.Cut(covered, Math.Max(LaplaceMesh.FirstCut, outer), work, CutMargin);
                if (cut != outer || levels.Length == 0)
                {
                    outer = cut;
                    levels = [new(exit.Mesh.Chain(outer, level), work), new(exit.Mesh.Chain(outer, level + 1), work)];
                }
            }

            return ((4 * levels[1].At(t).Density) - levels[0].At(t).Density) / 3;
        };
    }
}
