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

    /// <summary>The profile after so many equal steps, and ln of the current into the absorbers that count.</summary>
    public (LogProfile Profile, double LogDensity) Cross(
        TimeSegment segment, LogProfile profile, int steps, WorkBudget work)
    {
        var (grid, psi) = (profile.Grid, (double[])profile.Psi.Clone());
        work.Spend((steps + 1) * (grid.Count + 20) * process.Cost);
        if (state.Length < grid.Count + Vector<double>.Count)
        {
            (state, change) = (new double[2 * grid.Count], new double[2 * grid.Count]);
            stages = Array.ConvertAll(Times, _ => new double[2 * grid.Count]);
        }

        var step = (segment.To - segment.From) / steps;
        for (var k = 0; k < steps; k++)
        {
            Step(segment, grid, psi, segment.From + (k * step), step);
        }

        var line = process.Line;
        var current = LogSpace.Add(
            grid.LowerAbsorbs && line.Counts(line.Lower) ? equation.LogCurrent(psi, -1) : double.NegativeInfinity,
            grid.UpperAbsorbs && line.Counts(line.Upper) ? equation.LogCurrent(psi, 1) : double.NegativeInfinity);
        var end = segment.Inside(segment.To);
        return (new(grid, segment.At(segment.Lower, end).Y, segment.At(segment.Upper, end).Y, psi), current);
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
