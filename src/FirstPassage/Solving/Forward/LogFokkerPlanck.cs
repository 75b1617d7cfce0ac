using System.Numerics;
using System.Runtime.CompilerServices;
using FirstPassage.Numerics;
using Lanes = System.Numerics.Vector<double>;

namespace FirstPassage.Solving.Forward;

/// <summary>
/// The forward equation for ψ on a grid that moves at speed V. With u = ln p and F = a ∂u + ∂a − D + V it is
/// ∂u/∂t = ∂F + F ∂u − ∂V. F is taken at the faces, so a state with no current is exactly steady, and a Gaussian is
/// exact on an even grid however deep its tail.
/// </summary>
internal sealed class LogFokkerPlanck(TransformedProcess process)
{
    private double[] faces = [], slopes = [], flows = [], pushes = [];
    private double width, stretch, lowerSlope, upperSlope, time = double.NaN;
    private TimeSegment? segment;
    private LineGrid grid = null!;

    /// <summary>Sets the time, and works the coefficients out.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Move(TimeSegment within, LineGrid on, double t, bool again = false)
    {
        if (again && t == time && ReferenceEquals(within, segment) && on == grid)
        {
            return;
        }

        (segment, grid, time) = (within, on, t);
        var n = grid.Count;
        if (faces.Length <= n)
        {
            (faces, slopes) = (new double[2 * n], new double[2 * n]);
            (flows, pushes) = (new double[2 * n], new double[2 * n]);
        }

        var ((low, lowSpeed), (high, highSpeed)) = (segment.At(segment.Lower, t), segment.At(segment.Upper, t));
        (width, stretch) = (high - low, (highSpeed - lowSpeed) / (high - low));
        var places = grid.Faces;
        for (var j = 0; j <= n; j++)
        {
            faces[j] = low + (width * places[j]);
        }

        // A formula may be undefined, or on the other side of a jump, at the boundary itself.
        (faces[0], faces[n]) = (low + (1e-6 * width * grid.Widths[0]), high - (1e-6 * width * grid.Widths[^1]));
        process.Sample(faces.AsSpan(0, n + 1), t);
        double[] a = process.Spread, da = process.SpreadSlope, drift = process.Drift;
        for (var j = 0; j <= n; j++)
        {
            pushes[j] = da[j] - drift[j] + lowSpeed + ((highSpeed - lowSpeed) * places[j]);
        }

        // At a wall F = 0. At an absorber the terms that are infinite there must cancel.
        double Slope(int j, bool absorbs, double otherPole) =>
            (absorbs ? -(pushes[j] + da[j]) / (2 * a[j]) : -pushes[j] / a[j]) - otherPole;
        lowerSlope = Slope(0, grid.LowerAbsorbs, grid.UpperAbsorbs ? -1 / width : 0);
        upperSlope = Slope(n, grid.UpperAbsorbs, grid.LowerAbsorbs ? 1 / width : 0);
    }

    /// <summary>ln of the current into each absorber at a time in a segment.</summary>
    public EndPair Currents(TimeSegment within, LogProfile profile, double t)
    {
        Move(within, profile.Grid, within.Inside(t), again: true);
        var (psi, n) = (profile.Psi, grid.Count);
        var lower = psi[0] - (lowerSlope * width * grid.Widths[0] / 2) + Math.Log(process.Spread[0] / width);
        var upper = psi[n - 1] + (upperSlope * width * grid.Widths[^1] / 2) + Math.Log(process.Spread[n] / width);
        return new(
            grid.LowerAbsorbs ? lower : double.NegativeInfinity, grid.UpperAbsorbs ? upper : double.NegativeInfinity);
    }

    /// <summary>∂ψ/∂t at the nodes.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Rates(double[] psi, double[] rates)
    {
        var (n, inverse) = (grid.Count, 1 / width);
        double[] a = process.Spread, da = process.SpreadSlope, s = slopes, f = flows;

        // The last vector overlaps the one before it.
        for (var next = 1; next < n; next += Lanes.Count)
        {
            var j = Math.Min(next, n - Lanes.Count);
            var slope = (At(psi, j) - At(psi, j - 1)) * At(grid.InverseGaps, j) * inverse;
            slope.CopyTo(s, j);
            ((At(a, j) * slope) + At(pushes, j)).CopyTo(f, j);
        }

        // At an open edge everything flows outward, so the slope is continued in a straight line.
        s[0] = segment!.Lower.IsOpen ? s[1] + ((s[1] - s[2]) * Reach(0, 1)) : lowerSlope;
        s[n] = segment.Upper.IsOpen ? s[n - 1] + ((s[n - 1] - s[n - 2]) * Reach(n - 1, n - 2)) : upperSlope;
        (f[0], f[n]) = ((a[0] * s[0]) + pushes[0], (a[n] * s[n]) + pushes[n]);
        for (var next = 0; next < n; next += Lanes.Count)
        {
            var i = Math.Min(next, n - Lanes.Count);
            var share = At(grid.Shares, i);
            Lanes flow = Between(f, i, share), slope = Between(s, i, share), spread = Between(a, i, share);
            var byPoles = At(grid.Poles, i) * (flow + (spread * slope) + Between(da, i, share));
            var absorbers = byPoles + (spread * At(grid.Bends, i) * inverse);
            var divergence = (At(f, i + 1) - At(f, i)) * At(grid.InverseSpans, i);
            (((divergence + absorbers) * inverse) + (flow * slope) - new Lanes(stretch)).CopyTo(rates, i);
        }
    }

    /// <summary>After <see cref="Rates"/>: factors shift − ∂rates/∂ψ.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Factor(double shift, Tridiagonal matrix)
    {
        var (n, inverse) = (grid.Count, 1 / width);
        double[] a = process.Spread, s = slopes, f = flows, gaps = grid.InverseGaps;
        matrix.Resize(n);
        for (var i = 0; i < n; i++)
        {
            double share = grid.Shares[i], pole = grid.Poles[i] * inverse, span = grid.InverseSpans[i] * inverse;
            var slope = s[i] + (share * (s[i + 1] - s[i])) + pole;
            var common = f[i] + (share * (f[i + 1] - f[i])) + (pole * (a[i] + (share * (a[i + 1] - a[i]))));
            var byLower = (-a[i] * span) + ((1 - share) * ((a[i] * slope) + common));
            var byUpper = (a[i + 1] * span) + (share * ((a[i + 1] * slope) + common));
            if (i == 0)
            {
                var (free, reach) = (segment!.Lower.IsOpen ? byLower : 0, Reach(0, 1));
                (byLower, byUpper) = (0, byUpper + (free * (1 + reach)));
                matrix.FirstExtra = free * reach * gaps[2] * inverse;
            }
            else if (i == n - 1)
            {
                var (free, reach) = (segment!.Upper.IsOpen ? byUpper : 0, Reach(n - 1, n - 2));
                (byLower, byUpper) = (byLower + (free * (1 + reach)), 0);
                matrix.LastExtra = -free * reach * gaps[n - 2] * inverse;
            }

            (matrix.Below[i], matrix.Above[i]) = (byLower * gaps[i] * inverse, -byUpper * gaps[i + 1] * inverse);
        }

        matrix.Factor(shift);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Lanes At(double[] values, int index) => new(values, index);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Lanes Between(double[] values, int index, Lanes share) =>
        Vector.FusedMultiplyAdd(share, At(values, index + 1) - At(values, index), At(values, index));

    private double Reach(int outer, int inner) => grid.InverseSpans[inner] / grid.InverseSpans[outer];
}
