using System.Numerics;
using System.Runtime.CompilerServices;
using FirstPassage.Numerics;
using Lanes = System.Numerics.Vector<double>;

namespace FirstPassage.Solving.Laplace;

/// <summary>
/// <see cref="FrozenCell.Carry"/> for complex λ, one in each lane, on two solutions that start as u = 0, u′ = 1.
/// </summary>
internal sealed class ComplexSweep
{
    private readonly Pair lambda;
    private Pair u, v = new(Lanes.One, Lanes.Zero), otherU, otherV = new(Lanes.One, Lanes.Zero), growth;
    private Pair top = new(Lanes.One, Lanes.Zero), bottom = new(Lanes.One, Lanes.Zero);
    private Lanes scale, otherScale, productScale;

    public ComplexSweep(ReadOnlySpan<Complex> lambdas)
    {
        Span<double> parts = stackalloc double[2 * Count];
        for (var i = 0; i < Count; i++)
        {
            (parts[i], parts[Count + i]) = (lambdas[i].Real, lambdas[i].Imaginary);
        }

        lambda = new(new(parts), new(parts[Count..]));
    }

    public static int Count => Lanes.Count;

    /// <summary>Crosses the cells with one solution or both, and counts their growth so many times.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Carry(ReadOnlySpan<FrozenCell> cells, double times, bool both)
    {
        Pair sumOfGrowth = default, a = u, b = v, c = otherU, d = otherV;
        for (var i = 0; i < cells.Length; i++)
        {
            var cell = cells[i];
            var mu = lambda * new Lanes(cell.Tau);

            // κ is the square root of β² − μ whose real part is positive.
            Lanes re = new Lanes(cell.Beta * cell.Beta) - mu.Re, im = -mu.Im;
            var size = Vector.SquareRoot((re * re) + (im * im));
            var large = Vector.SquareRoot((size + Vector.Abs(re)) * 0.5) + new Lanes(1e-150);
            var small = im / (large + large);
            var right = Vector.GreaterThanOrEqual(re, Lanes.Zero);
            var kappa = Pair.Select(right, new(large, small), new(-small, -large));
            var sum = new Pair(kappa.Re + new Lanes(Math.Abs(cell.Beta)), kappa.Im);
            var excess = mu * new Pair(-sum.Re, sum.Im) * (Lanes.One / ((sum.Re * sum.Re) + (sum.Im * sum.Im)));
            var fade = Fade(kappa);
            var halfInverse = new Lanes(0.5) / (size + new Lanes(1e-300));
            var s = new Pair(Lanes.One - fade.Re, -fade.Im) * new Pair(kappa.Re, -kappa.Im) * halfInverse;
            var tiny = Vector.LessThan(size, new Lanes(FrozenCell.SmallKappa * FrozenCell.SmallKappa));
            if (tiny != Vector<long>.Zero)
            {
                var higher = (((kappa * new Lanes(-2.0 / 45)) + (2.0 / 15)) * kappa) + (-1.0 / 3);
                var series = (((((higher * kappa) + (2.0 / 3)) * kappa) + -1) * kappa) + 1;
                s = Pair.Select(tiny, series, s);
            }

            Pair first = fade + (sum * s), second = fade + (excess * s);
            Pair up = s * new Lanes(cell.Width), down = mu * s * new Lanes(-1 / cell.Width);
            (first, second) = cell.Beta > 0 ? (first, second) : (second, first);
            (a, b, sumOfGrowth) = ((first * a) + (up * b), (down * a) + (second * b), sumOfGrowth + excess);
            if (both)
            {
                (c, d) = ((first * c) + (up * d), (down * c) + (second * d));
            }

            var norm = a.Size + b.Size;
            if (Vector.LessThanAny(norm, new Lanes(1e-40)) || Vector.GreaterThanAny(norm, new Lanes(1e40)))
            {
                var otherNorm = c.Size + d.Size;
                (a, b, scale) = (a * (Lanes.One / norm), b * (Lanes.One / norm), scale + Vector.Log(norm));
                (c, d) = (c * (Lanes.One / otherNorm), d * (Lanes.One / otherNorm));
                otherScale += Vector.Log(otherNorm);
            }
        }

        (u, v, otherU, otherV, growth) = (a, b, c, d, growth + (sumOfGrowth * new Lanes(times)));
    }

    /// <summary>
    /// Multiplies or divides a running product by one solution, or its slope, where the sweep stands.
    /// </summary>
    public void Factor(bool divides, bool slope, bool other)
    {
        var (value, log) = other ? (slope ? otherV : otherU, otherScale) : (slope ? v : u, scale);
        (top, bottom) = divides ? (top, bottom * value) : (top * value, bottom);
        productScale += divides ? -log : log;
    }

    /// <summary>ln of the product, less the growth that was counted.</summary>
    public void Logarithms(Span<Complex> results)
    {
        for (var i = 0; i < Count; i++)
        {
            var product = new Complex(top.Re[i], top.Im[i]) / new Complex(bottom.Re[i], bottom.Im[i]);
            results[i] = Complex.Log(product) + new Complex(productScale[i] - growth.Re[i], -growth.Im[i]);
        }
    }

    /// <summary>exp(−2κ), cut to zero before it can underflow.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Pair Fade(Pair kappa)
    {
        var kept = Vector.LessThan(kappa.Re, new Lanes(150));
        if (kept == Vector<long>.Zero)
        {
            return default;
        }

        var (re, im) = ComplexExponential.Of(kappa.Re * -2, kappa.Im * -2);
        return Pair.Select(kept, new(re, im), default);
    }

    private readonly struct Pair(Lanes re, Lanes im)
    {
        public readonly Lanes Re = re, Im = im;

        public Lanes Size
        {
            [MethodImpl(MethodImplOptions.AggressiveInlining)]
            get => Vector.Abs(Re) + Vector.Abs(Im);
        }

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public static Pair operator +(Pair a, Pair b) => new(a.Re + b.Re, a.Im + b.Im);

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public static Pair operator +(Pair a, double b) => new(a.Re + new Lanes(b), a.Im);

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public static Pair Select(Vector<long> mask, Pair a, Pair b) =>
            new(Vector.ConditionalSelect(mask, a.Re, b.Re), Vector.ConditionalSelect(mask, a.Im, b.Im));

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public static Pair operator *(Pair a, Pair b) =>
            new((a.Re * b.Re) - (a.Im * b.Im), (a.Re * b.Im) + (a.Im * b.Re));

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public static Pair operator *(Pair a, Lanes b) => new(a.Re * b, a.Im * b);
    }
}
