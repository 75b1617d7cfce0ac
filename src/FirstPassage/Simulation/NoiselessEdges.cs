using FirstPassage.Formulas;
using FirstPassage.Problems;

namespace FirstPassage.Simulation;

/// <summary>
/// The surfaces where a root in the diffusion vanishes and takes the noise with it, as x = 0 does for sqrt(x).
/// The process itself cannot cross one against the drift, so a step that does is put back.
/// </summary>
internal sealed class NoiselessEdges
{
    // A path is put this part of its overshoot inside the edge, where the formulas are defined.
    private const double Inset = 0.001;

    // So many halvings of the gap take the walk close enough to an edge for Feller's test. If they leave more than
    // the second number of it, the gap never closes.
    private const int Halvings = 16;
    private const double Closed = 0.01;

    private readonly Surface[] surfaces;

    public NoiselessEdges(Problem problem)
    {
        static bool IsRoot(Expr node) => node is { Op: Op.Power, Value: > 0, DependsOnState: true }
            && !double.IsInteger(node.Value) && node.Arguments[0].Op != Op.Abs;
        static bool Silences(Expr root, Surface surface) =>
            surface.Noise.All(noise => noise.Substitute(node => node.Equals(root) ? 0 : (Expr?)null).IsZero);

        Waits = problem.Dimension == 1 && !problem.DependsOnTime;
        var edges =
            from root in Expr.InOrder(problem.Diffusion.SelectMany(row => row)).Where(IsRoot)
            let surface = new Surface(problem, root.Arguments[0])
            where Silences(root, surface)
            select surface;
        surfaces = [.. edges.Take(problem.Dimension + 1)];
        Gaps = Array.ConvertAll(surfaces, surface => surface.Gap);
        LowerTheOrder = !Waits && surfaces.Any(surface => IsVisited(problem, surface));
    }

    public Expr[] Gaps { get; }

    /// <summary>Whether paths often come to an edge at which they cannot wait, which halves a scheme's order.</summary>
    public bool LowerTheOrder { get; }

    /// <summary>Whether a path behind an edge can wait there for the drift to bring it back.</summary>
    public bool Waits { get; }

    /// <summary>
    /// Puts back a state that lies behind an edge, unless the drift there points outwards, and returns the time that
    /// takes. On a line it drifts back to the edge, which keeps the mean right. Elsewhere the other variables cannot
    /// wait, so it is mirrored.
    /// </summary>
    public Func<double[], double, double> CreateReturn()
    {
        var places = Array.ConvertAll(surfaces, surface => new Evaluator([.. surface.Normal, surface.Gap]));
        var velocities = Array.ConvertAll(surfaces, surface => new Evaluator(surface.Velocity));
        return (state, time) =>
        {
            var delay = 0.0;
            for (var k = 0; k < places.Length; k++)
            {
                var place = places[k].Evaluate(state, time);
                if (!(place[^1] < 0))
                {
                    continue;
                }

                // The drift is carried to the edge from two points inside, where it is defined.
                double[] Moved(double times) => [.. state.Select((x, i) => x - (times * place[^1] * place[i]))];
                var near = velocities[k].At(Moved(1 + Inset), time);
                var atEdge = (2 * near) - velocities[k].At(Moved(1 + (2 * Inset)), time);
                if (atEdge >= -0.5 * Math.Abs(near))
                {
                    delay += Waits ? -place[^1] / Math.Max(atEdge, 0) : 0;
                    var back = Moved(Waits ? 1 + Inset : 2);
                    (places[k].Evaluate(back, time)[^1] > 0 ? back : Moved(2)).CopyTo(state, 0);
                }
            }

            return delay;
        };
    }

    // Walks from the start towards the edge, halving the gap. Paths leave it alone if a boundary comes first, if the
    // gap never closes, or if the drift there is well beyond what Feller's condition asks.
    private static bool IsVisited(Problem problem, Surface edge)
    {
        var way = new Evaluator([.. edge.Normal.Select(normal => 0.5 * edge.Gap * normal)]);
        var (gap, boundaries) = (new Evaluator(edge.Gap), new Evaluator([.. problem.Absorbers, .. problem.Walls]));
        var (state, time) = (problem.Start, problem.StartTime);
        for (var step = 0; step < Halvings; step++)
        {
            state = [.. state.Zip(way.Evaluate(state, time), (x, move) => x - move)];
            if (boundaries.Evaluate(state, time).Any(clearance => clearance < 0))
            {
                return false;
            }
        }

        var fellerRatio = new Evaluator(edge.Velocity * edge.Gap / edge.Variance).At(state, time);
        var staysOpen = gap.At(state, time) > Closed * gap.At(problem.Start, time);
        return !staysOpen && !SingularPoint.IsRarelyVisited(fellerRatio);
    }
}
