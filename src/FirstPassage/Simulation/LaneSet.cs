using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using FirstPassage.Formulas.Vectors;

namespace FirstPassage.Simulation;

/// <summary>The memory and the random streams in which one thread runs a kernel, with a path in each lane.</summary>
internal sealed unsafe class LaneSet : IDisposable
{
    public const int Count = VectorProgram.Lanes, Stride = VectorProgram.RowStride;

    private const int CacheLine = 64;

    private readonly VectorProgram.Frame frame;
    private readonly ulong* streams;
    private readonly double* normals, exponentials;
    private readonly int normalRows, exponentialRows;
    private readonly NoiseGenerator.Fill fillNormals;
    private readonly NoiseGenerator.Fill? fillExponentials;

    /// <param name="kernel">The step.</param>
    /// <param name="parameters">From <see cref="Layout.Parameters"/>.</param>
    /// <param name="random">Seeds the vector streams.</param>
    public LaneSet(Kernel kernel, double[] parameters, RandomStream random)
    {
        (Layout, normalRows, exponentialRows) = (kernel.Layout, kernel.Layout.Noises, kernel.Exponentials);
        frame = kernel.Program.Begin(Layout.Count, parameters);
        Rows = frame.Rows;
        normals = Row(Layout.Normals);
        exponentials = Row(Layout.Exponentials);
        fillNormals = NoiseGenerator.Normals(kernel.Bits);
        fillExponentials = exponentialRows > 0 ? NoiseGenerator.Exponentials(kernel.Bits) : null;
        streams = (ulong*)NativeMemory.AlignedAlloc(sizeof(ulong) * NoiseGenerator.StateLength, CacheLine);
        for (var i = 0; i < NoiseGenerator.StateLength; i++)
        {
            streams[i] = random.NextSeed();
        }
    }

    public Layout Layout { get; }

    public double* Rows { get; }

    /// <summary>The lanes that the last sweep flagged, in rising order.</summary>
    public VectorProgram.Flag* Flags => frame.Flags;

    public ref double this[int row, int lane] => ref Rows[(row * Stride) + lane];

    /// <summary>The lanes to sweep so as to cover so many paths.</summary>
    public static int Covering(int paths) => (paths + VectorProgram.Group - 1) & -VectorProgram.Group;

    public double* Row(int row) => Rows + (row * Stride);

    /// <summary>Steps the first lanes, and gives the number of <see cref="Flags"/>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public int Sweep(int lanes) => frame.Run(lanes);

    /// <summary>Draws the noise of the next sweep.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void DrawNoise(int lanes)
    {
        for (var row = 0; row < normalRows; row++)
        {
            fillNormals(streams, normals + (row * Stride), normals + (row * Stride) + lanes);
        }

        for (var row = 0; row < exponentialRows; row++)
        {
            fillExponentials!(streams, exponentials + (row * Stride), exponentials + (row * Stride) + lanes);
        }
    }

    /// <summary>A copy of the variables that begin at a row.</summary>
    public double[] State(int firstRow, int lane)
    {
        var state = new double[Layout.Dimension];
        for (var i = 0; i < state.Length; i++)
        {
            state[i] = this[firstRow + i, lane];
        }

        return state;
    }

    public void Dispose()
    {
        frame.Dispose();
        NativeMemory.AlignedFree(streams);
    }
}
