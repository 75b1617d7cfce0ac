namespace FirstPassage.Inflation;

/// <summary>The noise at evenly spaced times of the unperturbed background.</summary>
/// <param name="Times">The times N, from noise on to noise off.</param>
/// <param name="Rows">(S_φ, S_Π) or (S_φφ, S_φΠ, S_ΠΠ) at each.</param>
internal sealed record NoiseTable(double[] Times, double[][] Rows)
{
    // Each row costs a mode. The ringing after a kink is never resolved, so the doubling needs an end.
    private const int FewestCells = 64, MostCells = 4096;

    /// <summary>
    /// Doubles the number of rows until they can be interpolated to this root-mean-square relative error.
    /// </summary>
    private const double Tolerance = 1e-3;

    public static NoiseTable Compute(PowerSpectrum spectrum, TimeRange window, double sigma, PhaseSpaceNoise kind)
    {
        var cells = FewestCells;
        var rows = Enumerable.Range(0, cells + 1).Select(i => Row(i, cells)).ToArray();
        do
        {
            var (coarse, count) = (rows, cells *= 2);
            rows = [.. Enumerable.Range(0, cells + 1).Select(i => i % 2 == 0 ? coarse[i / 2] : Row(i, count))];
            for (var i = 1; kind != PhaseSpaceNoise.Full && i <= cells; i++)
            {
                // A noise vector has no sign of its own, and a spline must not see one flip.
                if (rows[i].Zip(rows[i - 1], (a, b) => a * b).Sum() < 0)
                {
                    rows[i] = Array.ConvertAll(rows[i], value => -value);
                }
            }
        }
        while (cells < MostCells && Roughness(rows) > Tolerance);

        return new([.. Enumerable.Range(0, cells + 1).Select(i => Time(i, cells))], rows);

        double Time(int i, int count) =>
            i == count ? window.High : window.Low + ((window.High - window.Low) * i / count);
        double[] Row(int i, int count) => At(spectrum, Time(i, count), sigma, kind);
    }

    /// <summary>The noise at one time, from the mode that has k = σaH then.</summary>
    public static double[] At(PowerSpectrum spectrum, double time, double sigma, PhaseSpaceNoise kind)
    {
        var background = spectrum.Background;
        var state = background.StateAt(time);
        if (state.LogComovingRate < background.HighestRate(time) || state.Epsilon1 >= 1)
        {
            // Inflation has paused, and no new mode joins the background until aH has recovered.
            return new double[kind == PhaseSpaceNoise.Full ? 3 : 2];
        }

        var exit = background.StateAt(background.TimeOfRate(state.LogComovingRate + Math.Log(sigma)) ?? 0);
        var mode = spectrum.Modes.Solve(exit, state);
        var (nuSquared, conformal) = (background.NuSquared(state), spectrum.Modes.ConformalTime(state));
        var noise = kind != PhaseSpaceNoise.Full
            ? BesselMatching.RankOne(mode, nuSquared, conformal, sigma)
            : BesselMatching.Full(mode, nuSquared, conformal, sigma);
        return noise.All(double.IsFinite)
            ? Array.ConvertAll(noise, value => value * Math.Sqrt(1 - state.Epsilon1))
            : throw new InputException(
                $"The noise is not finite at {background.Potential.Name(state.Phi)}. "
                + "Check that the potential has a second derivative there.",
                "potential");
    }

    // How far the odd rows lie from cubics through the even ones.
    private static double Roughness(double[][] rows)
    {
        var (sum, count) = (0.0, 0);
        for (var i = 3; i + 3 < rows.Length; i += 2, count++)
        {
            var (miss, size) = (0.0, 0.0);
            for (var j = 0; j < rows[i].Length; j++)
            {
                var cubic = ((9 * (rows[i - 1][j] + rows[i + 1][j])) - rows[i - 3][j] - rows[i + 3][j]) / 16;
                var difference = rows[i][j] - cubic;
                (miss, size) = (miss + (difference * difference), size + (rows[i][j] * rows[i][j]));
            }

            sum += size > 0 ? miss / size : 0;
        }

        return Math.Sqrt(sum / count);
    }
}
