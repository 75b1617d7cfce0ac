using System.Numerics;
using System.Runtime.CompilerServices;
using FirstPassage.Numerics;

namespace FirstPassage.Solving.Forward;

/// <summary>
/// Carries a profile through a segment by RODAS, Hairer and Wanner's linearly implicit, L-stable method of order four.
/// </summary>
internal sealed class RodasStepper(TransformedProcess process)
{
    private const double Gamma = 0.25;

    private static readonly double[] Times = [0, 0.386, 0.21, 0.63, 1, 1];
    private static readonly double[] Drifts = [0.25, -0.1043, 0.1035, -0.0362, 0, 0];

    private static readonly double[][] States =
    [
        [],
        [1.544],
        [0.9466785280815826, 0.2557011698983284],
        [3.314825187068521, 2.896124015972201, 0.9986419139977817],
        [1.221224509226641, 6.019134481288629, 12.53708332932087, -0.6878860361058950],
        [1.221224509226641, 6.019134481288629, 12.53708332932087, -0.6878860361058950, 1],
    ];

    private static readonly double[][] Couplings =
    [
        [],
        [-5.6688],
        [-2.430093356833875, -0.2063599157091915],
        [-0.1073529058151375, -9.594562251023355, -20.47028614809616],
        [7.496443313967647, -10.24680431464352, -33.99990352819905, 11.70890893206160],
        [8.083246795921522, -7.981132988064893, -31.52159432874371, 16.31930543123136, -6.058818238834054],
    ];

    private readonly LogFokkerPlanck equation = new(process);
    private readonly Tridiagonal matrix = new();
    private double[][] stages = [[]];
    private double[] state = [], change = [];

    /// <summary>An estimate of the last step's error at each node.</summary>
    public double[] Errors => stages[5];

    /// <summary>The state after so many equal steps.</summary>
    /// <param name="segment">The segment.</param>
    /// <param name="profile">The profile on its grid as it begins.</param>
    /// <param name="survival">ln of the survival then.</param>
    /// <param name="steps">The number of steps.</param>
    /// <param name="work">The limit of work.</param>
    public SegmentEnd Cross(TimeSegment segment, LogProfile profile, double survival, int steps, WorkBudget work)
    {
        var (grid, psi) = (profile.Grid, (double[])profile.Psi.Clone());
        work.Spend((steps + 1) * (grid.Count + 20) * process.Cost);
        if (state.Length < grid.Count + Vector<double>.Count)
        {
            (state, change) = (new double[2 * grid.Count], new double[2 * grid.Count]);
            stages = Array.ConvertAll(Times, _ => new double[2 * grid.Count]);
        }

        var step = (segment.To - segment.From) / steps;

        // With conservation, these are the currents as shares of the survivors: the hazards.
        EndPair Currents(double t)
        {
            double Place(WindowEdge edge) => segment.At(edge, segment.Inside(t)).Y;
            var now = new LogProfile(grid, Place(segment.Lower), Place(segment.Upper), psi);
            return equation.Currents(segment, now, t).Plus(segment.Conserves ? -now.LogMass() : 0);
        }

        var hazards = segment.Conserves ? Currents(segment.From) : EndPair.None;
        EndPair? halfway = null;
        for (var k = 1; k <= steps; k++)
        {
            Step(segment, grid, psi, segment.From + ((k - 1) * step), step);
            var t = segment.From + (k * step);
            if (segment.Conserves)
            {
                (var before, hazards) = (hazards, Currents(t));
                survival -= step * LogarithmicMean(before.Over((true, true)), hazards.Over((true, true)));
            }

            halfway = 2 * k != steps ? halfway : segment.Conserves ? hazards.Plus(survival) : Currents(t);
        }

        var next = new LogProfile(grid, segment.EndOf(segment.Lower), segment.EndOf(segment.Upper), psi);
        var shift = segment.Conserves ? survival - next.LogMass() : 0;
        for (var i = 0; i < psi.Length && segment.Conserves; i++)
        {
            psi[i] += shift;
        }

        return new(next, equation.Currents(segment, next, segment.To)) { Halfway = halfway };
    }

    /// <summary>The average of an exponential between two values, given as logarithms.</summary>
    public static double LogarithmicMean(double a, double b)
    {
        var fall = -Math.Abs(a - b);
        return Math.Exp(Math.Max(a, b)) * (fall < 0 ? double.ExpM1(fall) / fall : 1);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Add(double[] sums, double factor, double[] terms, int count)
    {
        for (var i = 0; i < count; i += Vector<double>.Count)
        {
            (new Vector<double>(sums, i) + (factor * new Vector<double>(terms, i))).CopyTo(sums, i);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Step(TimeSegment segment, LineGrid grid, double[] psi, double t, double step)
    {
        var (n, begin) = (grid.Count, segment.Inside(t));
        var later = begin + Math.Max(1e-5 * step, Math.Min(1e-9 * t, 0.01 * step));
        equation.Move(segment, grid, later);
        equation.Rates(psi, change);
        for (var s = 0; s < Times.Length; s++)
        {
            psi.CopyTo(state, 0);
            for (var k = 0; k < s; k++)
            {
                Add(state, States[s][k], stages[k], n);
            }

            equation.Move(segment, grid, segment.Inside(t + (Times[s] * step)), again: s == 5);
            equation.Rates(state, stages[s]);
            if (s == 0)
            {
                equation.Factor(1 / (Gamma * step), matrix);
                Add(change, -1, stages[0], n);
            }

            Add(stages[s], later > begin ? Drifts[s] * step / (later - begin) : 0, change, n);
            for (var k = 0; k < s; k++)
            {
                Add(stages[s], Couplings[s][k] / step, stages[k], n);
            }

            matrix.Solve(stages[s]);
        }

        Add(state, 1, stages[5], n);
        state.AsSpan(0, n).CopyTo(psi);
    }
}
