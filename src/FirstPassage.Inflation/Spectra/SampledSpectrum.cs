namespace FirstPassage.Inflation;

/// <summary>
/// A power spectrum as a function of ln k, sampled once into quartic pieces so that integrals over it are cheap.
/// Pieces are halved wherever the spectrum has a narrow peak, a jump or ringing. It is 0 outside its range.
/// </summary>
internal sealed class SampledSpectrum
{
    /// <summary>
    /// The error allowed in one piece's integral, as a share of an e-fold of the nearby power. Abundances magnify the
    /// error of a variance some 50 times, and a ringing spectrum has hundreds of pieces.
    /// </summary>
    private const double Tolerance = 1e-6;

    /// <summary>Power below this share of the peak affects no result, and is not refined for its own sake.</summary>
    private const double NegligiblePower = 1e-12;

    /// <summary>Halving stops here, so that a formula that oscillates without end takes bounded time.</summary>
    private const int MostPieces = 100_000;

    /// <summary>Rounding must not put an end of the range outside it.</summary>
    private const double Slack = 1e-11;

    private static readonly (double Position, double Weight)[] ThreePointGauss =
        [(0.5 - Math.Sqrt(0.15), 5.0 / 18), (0.5, 8.0 / 18), (0.5 + Math.Sqrt(0.15), 5.0 / 18)];

    private readonly Quartic[] pieces;
    private readonly double[] starts;

    /// <param name="power">𝒫 as a function of ln k.</param>
    /// <param name="low">The first ln k.</param>
    /// <param name="high">The last.</param>
    /// <param name="width">The widest piece. A feature far narrower than a quarter of it can be missed.</param>
    public SampledSpectrum(Func<double, double> power, double low, double high, double width)
    {
        (Low, High) = (low, high);
        var count = (int)Math.Ceiling((high - low) / width);
        var values = new double[(4 * count) + 1];
        for (var i = 0; i < values.Length; i++)
        {
            values[i] = power(double.Lerp(low, high, i / (4.0 * count)));
        }

        var floor = NegligiblePower * values.Max();
        var pending = new Queue<(Quartic Piece, double NearbyPower)>();
        for (var i = 0; i < count; i++)
        {
            var own = values[(4 * i)..((4 * i) + 5)];
            var piece = new Quartic(double.Lerp(low, high, (double)i / count), (high - low) / count, own);
            pending.Enqueue((piece, Math.Max(floor, own.Max())));
        }

        List<Quartic> finished = [];
        while (pending.TryDequeue(out var next))
        {
            var (piece, nearbyPower) = (next.Piece, Math.Max(next.NearbyPower, next.Piece.Values.Max()));
            var accurate = nearbyPower <= 0 || piece.Error <= Tolerance * nearbyPower * Math.Min(1, 10 * width);
            if (accurate || finished.Count + pending.Count >= MostPieces)
            {
                IsResolved &= accurate;
                finished.Add(piece);
                continue;
            }

            var (left, right) = piece.Halve(power);
            pending.Enqueue((left, nearbyPower));
            pending.Enqueue((right, nearbyPower));
        }

        pieces = [.. finished.OrderBy(piece => piece.Start)];
        starts = Array.ConvertAll(pieces, piece => piece.Start);
        var highest = pieces.MaxBy(piece => piece.Values.Max())!;
        Peak = highest.Start + (highest.Width * Array.IndexOf(highest.Values, highest.Values.Max()) / 4);
        Variance = Integral(low, high);
    }

    public double Low { get; }

    public double High { get; }

    /// <summary>The ln k of the highest power.</summary>
    public double Peak { get; }

    /// <summary>∫𝒫 d ln k over the whole range.</summary>
    public double Variance { get; }

    /// <summary>False if the spectrum varies too fast to be followed everywhere.</summary>
    public bool IsResolved { get; } = true;

    public double At(double logK) => logK < Low - Slack || logK > High + Slack ? 0 : pieces[IndexAt(logK)].At(logK);

    public double Integral(double from, double to) => Nodes(from, to).Sum(node => node.Variance);

    /// <summary>A quadrature rule for ∫𝒫·g d ln k, for a function g that is nearly straight across a piece.</summary>
    public IEnumerable<(double LogK, double Variance)> Nodes(double from, double to)
    {
        for (var i = IndexAt(from); i < pieces.Length && starts[i] < to; i++)
        {
            var first = Math.Max(from, starts[i]);
            var length = Math.Min(to, starts[i] + pieces[i].Width) - first;
            for (var node = 0; length > 0 && node < ThreePointGauss.Length; node++)
            {
                var logK = first + (length * ThreePointGauss[node].Position);
                yield return (logK, length * ThreePointGauss[node].Weight * pieces[i].At(logK));
            }
        }
    }

    /// <summary>
    /// Cuts the range into stretches of at most an e-fold, so that no feature hides between five even samples of one.
    /// An adaptive quadrature that starts from these sees every peak, however narrow.
    /// </summary>
    public double[] Landmarks()
    {
        // A feature that holds under a thousandth of an e-fold's variance may stay hidden.
        const double HiddenShare = 1e-3;

        List<double> cuts = [Low];
        var count = (int)Math.Ceiling(High - Low);
        for (var i = 0; i < count; i++)
        {
            var (from, to) = (double.Lerp(Low, High, (double)i / count), double.Lerp(Low, High, (i + 1.0) / count));
            Cut(from, to, HiddenShare * Math.Max(Integral(from, to), NegligiblePower * Variance));
        }

        return [.. cuts];

        void Cut(double from, double to, double allowed)
        {
            var samples = Enumerable.Range(0, 5).Select(i => At(double.Lerp(from, to, i / 4.0))).ToArray();
            var estimate = new Quartic(from, to - from, samples).Integral;
            if (to - from < Slack || Math.Abs(estimate - Integral(from, to)) <= allowed)
            {
                cuts.Add(to);
                return;
            }

            Cut(from, (from + to) / 2, allowed);
            Cut((from + to) / 2, to, allowed);
        }
    }

    private int IndexAt(double logK)
    {
        var index = Array.BinarySearch(starts, logK);
        return Math.Max(0, index >= 0 ? index : ~index - 1);
    }

    /// <summary>The polynomial through five evenly spaced values, in Newton's form.</summary>
    private sealed class Quartic(double start, double width, double[] values)
    {
        private readonly double first = values[1] - values[0];
        private readonly double second = (values[2] - (2 * values[1]) + values[0]) / 2;
        private readonly double third = (values[3] - values[0] - (3 * (values[2] - values[1]))) / 6;
        private readonly double fourth = (values[4] + values[0] - (4 * (values[3] + values[1])) + (6 * values[2])) / 24;

        public double Start => start;

        public double Width => width;

        public double[] Values => values;

        /// <summary>Boole's rule.</summary>
        public double Integral =>
            width * ((7 * (values[0] + values[4])) + (32 * (values[1] + values[3])) + (12 * values[2])) / 90;

        /// <summary>The difference between Simpson's rule on three of the values and on all five.</summary>
        public double Error => 2 * width * Math.Abs(fourth);

        public double At(double logK)
        {
            var x = 4 * (logK - start) / width;
            var bend = second + ((x - 2) * (third + ((x - 3) * fourth)));
            return Math.Max(0, values[0] + (x * (first + ((x - 1) * bend))));
        }

        public (Quartic Left, Quartic Right) Halve(Func<double, double> power)
        {
            double Eighth(int i) => power(start + (width * i / 8));

            return (
                new(start, width / 2, [values[0], Eighth(1), values[1], Eighth(3), values[2]]),
                new(start + (width / 2), width / 2, [values[2], Eighth(5), values[3], Eighth(7), values[4]]));
        }
    }
}
