namespace FirstPassage.Simulation;

/// <summary>
/// The scalar random numbers of one block, and the seeds of its vector streams: xoshiro256++, whose 256-bit state is a
/// one-to-one function of the seed, the purpose and the block, so no two blocks start alike.
/// </summary>
internal sealed class RandomStream
{
    private ulong a, b, c, d;

    /// <param name="seed">The run's seed.</param>
    /// <param name="purpose">0 for the paths of the estimate; other numbers for pilots.</param>
    /// <param name="block">The block's index.</param>
    public RandomStream(long seed, long purpose, long block)
    {
        a = Mix((ulong)seed);
        b = Mix((ulong)purpose + a);
        c = Mix((ulong)block + b);
        d = Mix(c) | 1;
        a ^= Mix(d);
        b ^= Mix(a);
    }

    /// <summary>A word scrambled again, so that streams seeded from it share no linear structure with this.</summary>
    public ulong NextSeed() => Mix(Next());

    /// <summary>Uniform on (0, 1), ends excluded.</summary>
    public double Uniform() => ((Next() >> 12) + 0.5) / (1L << 52);

    public double Exponential() => -Math.Log(Uniform());

    /// <summary>The square of a standard normal, by the polar method.</summary>
    public double NormalSquared()
    {
        while (true)
        {
            double x = Uniform(), y = Uniform(), radius = (x * x) + (y * y);
            if (radius < 1)
            {
                return -2 * Math.Log(radius) * x * x / radius;
            }
        }
    }

    // The SplitMix64 step.
    private static ulong Mix(ulong z)
    {
        z += 0x9e3779b97f4a7c15;
        z = (z ^ (z >> 30)) * 0xbf58476d1ce4e5b9;
        z = (z ^ (z >> 27)) * 0x94d049bb133111eb;
        return z ^ (z >> 31);
    }

    private ulong Next()
    {
        var result = ulong.RotateLeft(a + d, 23) + a;
        (a, b, c, d) = (a ^ d ^ b, b ^ c ^ a, c ^ a ^ (b << 17), ulong.RotateLeft(d ^ b, 45));
        return result;
    }
}
