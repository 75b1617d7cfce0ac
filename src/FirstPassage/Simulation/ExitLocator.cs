using FirstPassage.Formulas;

namespace FirstPassage.Simulation;

/// <summary>
/// Finds where the paths of one block touch their absorbers. The step's Brownian bridge is drawn at the time of the
/// crossing, and moved onto the face along the conormal. That move leaves alone the part of the noise that is
/// independent of the gap, so the law is exact for a plane and constant coefficients.
/// </summary>
internal sealed class ExitLocator
{
    // Newton's method doubles the digits at each step, so this many are a limit that is seldom met.
    private const int NewtonSteps = 20;

    // A move under this part of a variable is rounding.
    private const double Settled = 1e-14;

    // Beside a corner about half the draws fall off the face, so all of these do about once in 65,000 such paths.
    private const int MostDraws = 16;

    private readonly Problem problem;
    private readonly Face[] faces;
    private readonly RandomStream random;
    private readonly Evaluator diffusion;
    private readonly Evaluator?[] moves, clearances;
    private readonly double[] mean, noise, move;

    public ExitLocator(Problem problem, Face[] faces, BlockOrder order)
    {
        // No pilot has a negative purpose, so the paths keep their own numbers.
        random = new(order.Seed, ~order.Purpose, order.Index);
        (this.problem, this.faces) = (problem, faces);
        diffusion = new([.. problem.Diffusion.SelectMany(row => row)]);
        (moves, clearances) = (new Evaluator[faces.Length], new Evaluator[faces.Length]);
        (mean, move) = (new double[problem.Dimension], new double[problem.Dimension]);
        noise = new double[problem.Dimension * problem.Noises];
    }

    /// <summary>Gives the place at which a flagged lane's last step touched a face.</summary>
    public void Locate(LaneSet lanes, int lane, int face, double fraction, Span<double> position)
    {
        var layout = lanes.Layout;
        var began = lanes[layout.Before + layout.Dimension, lane];
        var duration = lanes[layout.Time, lane] - began;
        var time = began + (fraction * duration);
        for (var i = 0; i < mean.Length; i++)
        {
            position[i] = lanes[layout.Before + i, lane];
            mean[i] = double.Lerp(position[i], lanes[i, lane], fraction);
        }

        diffusion.Evaluate(position, began, noise);
        var spread = Math.Sqrt(fraction * (1 - fraction) * duration);
        for (var draw = 0; draw < MostDraws; draw++)
        {
            Scatter(spread, position);
            if (Project(face, time, position) && IsExposed(face, time, position))
            {
                return;
            }
        }

        mean.CopyTo(position);
        if (!Project(face, time, position))
        {
            mean.CopyTo(position);
        }
    }

    private void Scatter(double spread, Span<double> position)
    {
        mean.CopyTo(position);
        for (var j = 0; j < problem.Noises; j++)
        {
            var increment = Math.CopySign(spread * Math.Sqrt(random.NormalSquared()), random.Uniform() - 0.5);
            for (var i = 0; i < position.Length; i++)
            {
                position[i] += noise[(i * problem.Noises) + j] * increment;
            }
        }
    }

    // Says whether the position is still finite.
    private bool Project(int face, double time, Span<double> position)
    {
        var surface = faces[face].Surface;
        var newton = moves[face] ??= new([.. surface.Conormal.Select(along => surface.Gap * along)]);
        var isSettled = false;
        for (var step = 0; step < NewtonSteps && !isSettled; step++)
        {
            newton.Evaluate(position, time, move);
            isSettled = true;
            for (var i = 0; i < position.Length; i++)
            {
                position[i] -= move[i];
                isSettled &= Math.Abs(move[i]) <= Settled * Math.Abs(position[i]);
                if (!double.IsFinite(position[i]))
                {
                    return false;
                }
            }
        }

        return true;
    }

    // Whether a path can get to this point of a face: within its edges, behind no wall and in no other absorber.
    private bool IsExposed(int face, double time, ReadOnlySpan<double> position) =>
        (clearances[face] ??= new(Clearance(faces[face]))).At(position, time) >= 0;

    private Expr Clearance(Face face)
    {
        var walls = problem.Walls.Where((_, wall) => wall != face.Wall);
        var others = Face.Gaps(problem).Where(gap => !Expr.InOrder([gap]).Contains(face.Gap));
        return face.Edges.Select(edge => -edge).Concat(walls).Concat(others).Aggregate((Expr)1, Expr.Min);
    }
}
