using System.Runtime.CompilerServices;

namespace FirstPassage.Solving.Laplace;

/// <summary>
/// A stretch with frozen drift D and diffusion S. Measured in its own width h, the backward equation there is
/// u″ + 2βu′ + λτu = 0, which is solved exactly however strong the drift is.
/// </summary>
/// <param name="Beta">Dh/S², positive for drift away from the absorber.</param>
/// <param name="Tau">2h²/S².</param>
/// <param name="Width">h as a share of the distance from the absorber to the start.</param>
internal readonly record struct FrozenCell(double Beta, double Tau, double Width)
{
    /// <summary>Below this, (1 − exp(−2κ))/2κ comes from its series.</summary>
    public const double SmallKappa = 0.004;

    public FrozenCell Part(double share) => new(Beta * share, Tau * share * share, Width * share);

    /// <summary>ln of the integral of exp(−2βz) over the cell: its share of the scale function.</summary>
    public double LogScale()
    {
        var size = Math.Abs(Beta);
        return Math.Log(Width * Sinhc(size, Math.Exp(-2 * size))) + size - Beta;
    }

    /// <summary>
    /// Carries u and its slope v across the cell at a real λ, but for a factor exp(|β| − β + g), and returns g.
    /// Adds the zeros of u that were passed.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double Carry(double lambda, ref double u, ref double v, ref double zeros)
    {
        double mu = lambda * Tau, size = Math.Abs(Beta), square = (Beta * Beta) - mu;
        double growth, s, first, second, turns = 0;
        if (square >= 0)
        {
            // κ − |β| is formed without cancellation, since escape rates far below rounding depend on it.
            double kappa = Math.Sqrt(square), sum = kappa + size, fade = kappa < 300 ? Math.Exp(-2 * kappa) : 0;
            growth = sum > 0 ? -mu / sum : 0;
            s = Sinhc(kappa, fade);
            double large = fade + (sum * s), small = fade + (growth * s);
            (first, second) = Beta > 0 ? (large, small) : (small, large);
        }
        else
        {
            var wave = Math.Sqrt(-square);
            var (sin, cos) = Math.SinCos(wave);
            (growth, s, turns) = (-size, sin / wave, Math.Floor(wave / Math.PI));
            (first, second) = (cos + (Beta * s), cos - (Beta * s));
        }

        var next = (first * u) + (s * Width * v);
        zeros += (next < 0 != u < 0) == (turns > 0 && double.IsOddInteger(turns)) ? turns : turns + 1;
        (u, v) = (next, (second * v) - (mu * s / Width * u));
        return growth;
    }

    /// <summary>(1 − exp(−2κ))/2κ, given κ and exp(−2κ).</summary>
    private static double Sinhc(double k, double fade) => k < SmallKappa
        ? 1 + (k * (-1 + (k * ((2.0 / 3) + (k * ((-1.0 / 3) + (k * ((2.0 / 15) - (k * 2 / 45)))))))))
        : (1 - fade) / (2 * k);
}

/// <summary>Cells from the absorber outward: a diffusion that tends to the real one as they shrink.</summary>
/// <param name="Cells">In order from the absorber.</param>
/// <param name="Inner">How many lie between the absorber and the start.</param>
/// <param name="Reflects">Whether the far end turns paths back. Otherwise it removes them.</param>
internal sealed record Chain(FrozenCell[] Cells, int Inner, bool Reflects)
{
    public int Outer => Cells.Length - Inner;

    /// <summary>The time to the absorber if every drift pointed at it, which keeps powers of time in range.</summary>
    public double TimeUnit()
    {
        double length = 0, drifting = 0;
        foreach (var cell in Cells.AsSpan(0, Inner))
        {
            (length, drifting) = (length + Math.Sqrt(cell.Tau), drifting + (cell.Tau / (2 * Math.Abs(cell.Beta))));
        }

        return Math.Min(length * length, drifting);
    }
}
