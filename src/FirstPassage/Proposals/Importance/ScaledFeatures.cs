using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using FirstPassage.Numerics;

namespace FirstPassage.Proposals.Importance;

/// <summary>
/// The features of one run of particles, centred and scaled. Single precision is ample once they are, and twice as
/// quick. Arrays with an entry for each particle are padded to <see cref="Padded"/>, where the features are 0.
/// </summary>
internal sealed unsafe class ScaledFeatures(TrainingSet data)
{
    /// <summary>The floats in a vector.</summary>
    public const int Width = 8;

    // Sums of products take two vectors at a time.
    private const int Block = 2 * Width;

    // A feature that varies by less than this part of its size is rounding.
    private const double Constant = 1e-13;

    private readonly int basis = data.Basis;

    // For each block of particles, one feature after another.
    private readonly float[] values = new float[(data.Capacity + Block) * data.Basis];
    private readonly float[] column = new float[data.Capacity + Block];
    private readonly float[] sums = new float[Width * data.Basis * (data.Basis + 1)];

    public int Count { get; private set; }

    public int Padded => (Count + Block - 1) & -Block;

    public double[] Centres { get; } = new double[data.Basis];

    /// <summary>0 for a feature that does not vary.</summary>
    public double[] InverseScales { get; } = new double[data.Basis];

    /// <summary>An array that can hold a number for each particle of any run.</summary>
    public float[] NewArray() => new float[data.Capacity + Block];

    /// <summary>Sets an array to (source − origin) × factor, and its padding to 0.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Narrow(ReadOnlySpan<double> source, double origin, double factor, float[] target)
    {
        var (shift, end) = (Vector256.Create(origin), Padded);
        fixed (double* from = source[..end])
        fixed (float* to = target)
        {
            for (var i = 0; i < end; i += Width)
            {
                var (low, high) = (Vector256.Load(from + i) - shift, Vector256.Load(from + i + (Width / 2)) - shift);
                Vector256.Narrow(low * factor, high * factor).Store(to + i);
            }
        }

        Array.Clear(target, Count, end - Count);
    }

    /// <summary>Takes up a run of the set's particles.</summary>
    public void Load(int first, int count)
    {
        Count = count;
        for (var k = 0; k < basis; k++)
        {
            var source = data.Columns[k].AsSpan(first);
            var (least, most) = Extremes.Of(source[..count]);

            // A slope is also a push, so a feature is scaled by no less than it moves in a slice.
            var unit = Math.Max(most - least, data.Moves[k]);
            var varies = unit > Constant * Math.Abs(source[0]) && double.IsNormal(unit) && double.IsNormal(1 / unit);
            Narrow(source, source[0], varies ? 1 / unit : 0, column);
            var (mean, deviation) = Scatter();
            var scale = Math.Max(deviation, data.Moves[k] / unit);
            (Centres[k], InverseScales[k]) = varies ? (source[0] + (unit * mean), 1 / (unit * scale)) : (source[0], 0);
            Store(k, (float)mean, varies ? (float)(1 / scale) : 0);
        }
    }

    /// <summary>Each particle's place along a direction.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Project(double[] direction, float[] places)
    {
        var (size, end) = (basis, Padded);
        var factors = stackalloc float[size];
        for (var k = 0; k < size; k++)
        {
            factors[k] = (float)direction[k];
        }

        fixed (float* first = values, target = places)
        {
            var own = first;
            for (var i = 0; i < end; i += Block)
            {
                Vector256<float> low = default, high = default;
                for (var k = 0; k < size; k++, own += Block)
                {
                    var factor = Vector256.Create(factors[k]);
                    (low, high) = (low + (factor * Vector256.Load(own)), high + (factor * Vector256.Load(own + Width)));
                }

                low.Store(target + i);
                high.Store(target + i + Width);
            }
        }
    }

    /// <summary>The sum of each feature times a weight, and the covariance of the first so many.</summary>
    /// <param name="weights">For a covariance they must sum to 1.</param>
    /// <param name="size">The size of the matrix.</param>
    public (double[] Mean, double[] Matrix) Moments(float[] weights, int size)
    {
        var (mean, matrix) = (new double[basis], new double[size * size]);
        Accumulate(weights, size);
        for (int k = 0, next = 0; k < basis; k++)
        {
            mean[k] = Total(next++);
            for (var j = 0; j <= k && k < size; j++)
            {
                matrix[(j * size) + k] = matrix[(k * size) + j] = Total(next++) - (mean[k] * mean[j]);
            }
        }

        return (mean, matrix);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private double Total(int sum) => Vector256.Sum(Vector256.Create(sums, Width * sum));

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Accumulate(float[] weights, int size)
    {
        Array.Clear(sums);
        var (features, end) = (basis, Padded);
        fixed (float* first = values, shares = weights, totals = sums)
        {
            for (var i = 0; i < end; i += Block)
            {
                float* block = first + (i * features), sum = totals;
                for (var k = 0; k < features; k++)
                {
                    var low = Vector256.Load(shares + i) * Vector256.Load(block + (k * Block));
                    var high = Vector256.Load(shares + i + Width) * Vector256.Load(block + (k * Block) + Width);
                    (Vector256.Load(sum) + low + high).Store(sum);
                    sum += Width;
                    for (float* other = block, last = block + (k * Block); k < size && other <= last; other += Block)
                    {
                        var both = (low * Vector256.Load(other)) + (high * Vector256.Load(other + Width));
                        (Vector256.Load(sum) + both).Store(sum);
                        sum += Width;
                    }
                }
            }
        }
    }

    // The mean and the standard deviation of the column at hand.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private (double Mean, double Deviation) Scatter()
    {
        Vector256<float> sum = default, squares = default;
        fixed (float* first = column)
        {
            for (float* own = first, end = first + Padded; own < end; own += Width)
            {
                (sum, squares) = (sum + Vector256.Load(own), squares + (Vector256.Load(own) * Vector256.Load(own)));
            }
        }

        var mean = (double)Vector256.Sum(sum) / Count;
        return (mean, Math.Sqrt(Math.Max((Vector256.Sum(squares) / Count) - (mean * mean), 0)));
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Store(int feature, float mean, float factor)
    {
        column.AsSpan(Count, Padded - Count).Fill(mean);
        var (centre, stride) = (Vector256.Create(mean), basis * Block);
        fixed (float* first = column, block = values)
        {
            var target = block + (feature * Block);
            for (float* own = first, end = first + Padded; own < end; own += Block, target += stride)
            {
                ((Vector256.Load(own) - centre) * factor).Store(target);
                ((Vector256.Load(own + Width) - centre) * factor).Store(target + Width);
            }
        }
    }
}
