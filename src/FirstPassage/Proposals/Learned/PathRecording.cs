using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using FirstPassage.Formulas.Vectors;
using FirstPassage.Simulation;

namespace FirstPassage.Proposals.Learned;

/// <summary>
/// Trial paths as pieces of a few steps: the time and state where each begins, and the noise drawn during it.
/// The memory is used again by the next trial.
/// </summary>
internal sealed unsafe class PathRecording(Problem problem) : IStepObserver
{
    private const int Stride = VectorProgram.RowStride;

    // The steps in a piece double after so many pieces, which bounds the memory of a very long path.
    private const int PiecesPerDoubling = 256;

    private readonly int dimension = problem.Dimension, noises = problem.Noises;
    private readonly List<List<double>> paths = [];
    private double[] open = [];
    private int stride;
    private double longest;

    /// <summary>The numbers in a piece: time, length, state, noise.</summary>
    public int Width => 2 + dimension + noises;

    public ReadOnlySpan<double> this[int path] => CollectionsMarshal.AsSpan(paths[path]);

    /// <summary>Forgets the last trial. A piece will end after so many steps or so long a time.</summary>
    public void Begin(int count, int steps, double duration)
    {
        (stride, longest, open) = (steps, duration, new double[count * (Width + 1)]);
        while (paths.Count < count)
        {
            paths.Add([]);
        }

        for (var path = 0; path < count; path++)
        {
            paths[path].Clear();
            open[path * (Width + 1)] = problem.StartTime;
            problem.Start.CopyTo(open, (path * (Width + 1)) + 2);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void AfterSweep(LaneSet lanes, ReadOnlySpan<int> pathInLane)
    {
        double* rows = lanes.Rows, times = lanes.Row(lanes.Layout.Time), normals = lanes.Row(lanes.Layout.Normals);
        var width = Width;
        fixed (double* all = open)
        {
            for (var lane = 0; lane < pathInLane.Length; lane++)
            {
                var piece = all + (pathInLane[lane] * (width + 1));
                var length = times[lane] - piece[0];
                var root = Math.Sqrt(Math.Max(length - piece[1], 0));
                piece[1] = length;
                for (var j = 0; j < noises; j++)
                {
                    piece[2 + dimension + j] += root * normals[(j * Stride) + lane];
                }

                var path = paths[pathInLane[lane]];
                if (++piece[width] >= stride << (path.Count / (width * PiecesPerDoubling)) || length >= longest)
                {
                    path.AddRange(new ReadOnlySpan<double>(piece, width));
                    new Span<double>(piece, width + 1).Clear();
                    piece[0] = times[lane];
                    for (var i = 0; i < dimension; i++)
                    {
                        piece[2 + i] = rows[(i * Stride) + lane];
                    }
                }
            }
        }
    }

    /// <summary>Keeps the pieces that were open when their paths ended.</summary>
    public void Finish()
    {
        for (var path = 0; path < open.Length / (Width + 1); path++)
        {
            paths[path].AddRange(open.AsSpan(path * (Width + 1), Width));
        }
    }
}
