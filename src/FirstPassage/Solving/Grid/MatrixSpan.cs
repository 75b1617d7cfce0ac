namespace FirstPassage.Solving.Grid;

/// <summary>
/// Spares most of the work of assembling a matrix that changes with time. The matrix is linear in the coefficients, and
/// those are usually a combination of a few fixed fields. A fingerprint, the coefficients at one node of each cell,
/// tells which combination of the matrices so far the present one is. This is empirical interpolation.
/// </summary>
internal sealed class MatrixSpan
{
    // A combination of more would cost as much as assembling.
    private const int MostMatrices = 10;

    // The share of a coefficient that a combination may miss.
    private const double Missed = 1e-6;

    private readonly PlaneEquation equation;
    private readonly PlanePoint[] probes;
    private readonly double[] sizes, ranges;
    private readonly List<(int Pivot, double[] Fingerprint, double[] Matrix)> known = [];

    public MatrixSpan(GalerkinSpace space, PlaneEquation equation)
    {
        this.equation = equation;
        probes = [.. space.Cells.Select(cell => cell.Nodes[cell.Nodes.Length / 3].Point)];
        double[][] samples = [.. equation.AtSampleTimes(Fingerprint)];
        double Size(int i) => samples.Max(sample => Math.Abs(sample[i]));

        // An entry that is zero but for rounding takes its size from the others at its node.
        double SizeAtNode(int i) => Enumerable.Range(i - ((i - 1) % 5), 5).Max(Size);
        sizes = [.. samples[0].Select((_, i) => i == 0 ? 1 : Size(i) + (Missed * SizeAtNode(i)))];
        double Range(int i) => samples.Max(sample => sample[i]) - samples.Min(sample => sample[i]);
        ranges = [.. sizes.Select((size, i) => Range(i) + (Math.Sqrt(Missed) * size))];
    }

    /// <summary>
    /// The fingerprint at the equation's present time. Its leading 1 stands for the part that never changes.
    /// </summary>
    public double[] Fingerprint()
    {
        var fingerprint = new double[1 + (5 * probes.Length)];
        fingerprint[0] = 1;
        for (var k = 0; k < probes.Length; k++)
        {
            var (velocity, xx, xy, yy) = equation.At(probes[k]);
            ReadOnlySpan<double> entries = [velocity.X, velocity.Y, xx, xy, yy];
            entries.CopyTo(fingerprint.AsSpan(1 + (5 * k)));
        }

        return fingerprint;
    }

    /// <summary>The largest difference of two fingerprints, as a share of how far the entry ranges over time.</summary>
    public double Distance(double[] first, double[] second)
    {
        var largest = 0.0;
        for (var i = 0; i < first.Length; i++)
        {
            largest = double.MaxNumber(largest, Math.Abs(first[i] - second[i]) / ranges[i]);
        }

        return largest;
    }

    /// <summary>
    /// Sets a matrix to that of a fingerprint, by combination if it can. Returns how many were combined.
    /// </summary>
    /// <param name="fingerprint">The coefficients.</param>
    /// <param name="matrix">The result.</param>
    /// <param name="assemble">Works the matrix out from nothing.</param>
    public int Set(double[] fingerprint, double[] matrix, Action assemble)
    {
        var (rest, amounts) = (fingerprint.ToArray(), new double[known.Count]);
        for (var j = 0; j < known.Count; j++)
        {
            amounts[j] = rest[known[j].Pivot] / known[j].Fingerprint[known[j].Pivot];
            GridVector.AddScaled(rest, -amounts[j], known[j].Fingerprint);
        }

        var (pivot, missed) = (0, 0.0);
        for (var i = 0; i < rest.Length; i++)
        {
            var share = Math.Abs(rest[i]) / (sizes[i] + Math.Abs(fingerprint[i]));
            (pivot, missed) = share > missed ? (i, share) : (pivot, missed);
        }

        if (missed < Missed)
        {
            Array.Clear(matrix);
            AddCombination(matrix, amounts, 1);
            return known.Count;
        }

        assemble();
        if (known.Count < MostMatrices)
        {
            double[] novel = [.. matrix];
            AddCombination(novel, amounts, -1);
            known.Add((pivot, rest, novel));
        }

        return 0;
    }

    private void AddCombination(double[] sum, double[] amounts, int sign)
    {
        for (var j = 0; j < amounts.Length; j++)
        {
            GridVector.AddScaled(sum, sign * amounts[j], known[j].Matrix);
        }
    }
}
