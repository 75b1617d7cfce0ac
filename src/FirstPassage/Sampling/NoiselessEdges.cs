using FirstPassage.Formulas;

namespace FirstPassage.Sampling;

/// <summary>
/// The surfaces where a root in the diffusion vanishes and takes the noise with it, as x = 0 does for sqrt(x).
/// The process itself cannot cross one against the drift, so a step that does is mirrored back.
/// </summary>
internal sealed class NoiselessEdges
{
    private readonly Surface[] surfaces;

    public NoiselessEdges(Problem problem)
    {
        var roots = Expr.InOrder(problem.Diffusion.SelectMany(row => row))
            .Where(node => node is { Op: Op.Power, Value: > 0, DependsOnState: true } && !double.IsInteger(node.Value) && node.Arguments[0].Op != Op.Abs);
        surfaces = [.. roots.Select(root => (Root: root, Surface: new Surface(problem, root.Arguments[0])))
            .Where(edge => edge.Surface.Noise.All(noise => noise.Substitute(node => node.Equals(edge.Root) ? 0 : (Expr?)null).IsZero))
            .Select(edge => edge.Surface).Take(problem.Dimension + 1)];
        Gaps = Array.ConvertAll(surfaces, surface => surface.Gap);
    }

    public Expr[] Gaps { get; }

    /// <summary>Mirrors a state that lies behind an edge, unless the drift there points outwards.</summary>
    public Action<double[], double> CreateMirror()
    {
        var places = Array.ConvertAll(surfaces, surface => new Evaluator([.. surface.Normal, surface.Gap]));
        var velocities = Array.ConvertAll(surfaces, surface => new Evaluator(surface.Velocity));
        return (state, time) =>
        {
            for (var k = 0; k < places.Length; k++)
            {
                var place = places[k].Evaluate(state, time);
                double[] Moved(double times) => [.. state.Select((x, i) => x - (times * place[^1] * place[i]))];

                // The drift is carried to the edge from two points inside, where it is defined.
                if (place[^1] < 0 && (velocities[k].At(Moved(2), time), velocities[k].At(Moved(3), time)) is var (near, far)
                    && (2 * near) - far >= -0.5 * Math.Abs(near))
                {
                    Moved(2).CopyTo(state, 0);
                }
            }
        };
    }
}
