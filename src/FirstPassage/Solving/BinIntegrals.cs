using FirstPassage.Numerics;

namespace FirstPassage.Solving;

/// <summary>The probability of each bin, and the curve that it came from.</summary>
/// <param name="Logs">ln of each bin's probability.</param>
/// <param name="Errors">Their relative errors.</param>
/// <param name="Curve">Values at rising times.</param>
internal sealed record BinIntegrals(double[] Logs, double[] Errors, (double Time, LogValue Value)[] Curve)
{
    private const int MostRounds = 10;

    /// <summary>
    /// A bin that opens at the start is first covered down to this share, then further by the second.
    /// </summary>
    private const double FirstShare = 1.0 / 64, FurtherShare = 1.0 / 256;

    /// <summary>Integrates values at chosen times, halving the pieces that matter until ln f is a polynomial.</summary>
    /// <param name="solve">Gives the values at rising times.</param>
    /// <param name="edges">The edges, from zero up.</param>
    /// <param name="tolerance">The relative error wanted.</param>
    /// <param name="work">Its limit, which may leave errors above the tolerance.</param>
    public static BinIntegrals Of(Func<double[], LogValue[]> solve, double[] edges, double tolerance, WorkBudget work)
    {
        var (bins, order) = (edges.Length - 1, Gauss.Nodes.Length);
        List<BinPiece> done = [], open = [.. Enumerable.Range(0, bins).Where(bin => edges[bin + 1] > 0)
            .SelectMany(bin => Cover(bin, edges[bin] > 0 ? edges[bin] : FirstShare * edges[bin + 1], edges[bin + 1]))];
        double[] logs = new double[bins], errors = new double[bins];
        double Share(BinPiece piece, double error) =>
            error == 0 ? 0 : error * Math.Exp(Math.Min(0, piece.Log + error - logs[piece.Bin]));
        for (var round = 1; open.Count > 0; round++)
        {
            var values = solve([.. open.SelectMany(piece => piece.Times)]);
            var solved = open.Select((piece, i) => piece.With(values[(order * i)..(order * (i + 1))]));
            done = [.. done.Concat(solved).OrderBy(piece => piece.Low)];
            Array.Fill(logs, double.NegativeInfinity);
            Array.Clear(errors);
            done.ForEach(piece => logs[piece.Bin] = LogSpace.Add(logs[piece.Bin], piece.Log));
            done.ForEach(piece => errors[piece.Bin] += Share(piece, piece.Roughness + piece.Error));

            // A bin that opens at the start is followed down until the density has died away.
            var first = done[0];
            var below = edges[first.Bin] > 0 || double.IsNegativeInfinity(first.Log) ? 0
                : first.Log > done[1].Log - 1 ? 1
                : Math.Exp(first.Log - logs[first.Bin]);
            errors[first.Bin] += below;
            var goesOn = round < MostRounds && work.Left > 0;
            var rough = goesOn ? done.FindAll(piece => Share(piece, piece.Roughness) > tolerance / 3) : [];
            var earlier = goesOn && below > tolerance / 30 ? Cover(first.Bin, FurtherShare * first.Low, first.Low) : [];
            open = [.. earlier, .. rough.SelectMany(piece => piece.Halves)];
            done.RemoveAll(rough.ToHashSet().Contains);
        }

        return new(logs, errors, [.. done.SelectMany(piece => piece.Times.Zip(piece.Values))]);
    }

    /// <summary>Pieces that span a factor of 2 at most, since the density rises steeply in ln t.</summary>
    private static IEnumerable<BinPiece> Cover(int bin, double low, double high)
    {
        var count = (int)Math.Ceiling(Math.Log2(high / low));
        double End(int k) => low * Math.Pow(high / low, k / (double)count);
        return Enumerable.Range(0, count).Select(k => new BinPiece(bin, End(k), End(k + 1)));
    }

    /// <summary>A part of a bin. Error is that of its values, and Roughness that of integrating them.</summary>
    private sealed record BinPiece(
        int Bin, double Low, double High, double Log = 0, double Error = 0, double Roughness = 0)
    {
        /// <summary>The polynomial is integrated in parts over which it changes by 2, and in at most so many.</summary>
        private const int MostParts = 200;

        public LogValue[] Values { get; init; } = [];

        public IEnumerable<double> Times => Gauss.Nodes.Select(node => Low + ((High - Low) * (1 + node) / 2));

        public BinPiece[] Halves => [new(Bin, Low, (Low + High) / 2), new(Bin, (Low + High) / 2, High)];

        public BinPiece With(LogValue[] values)
        {
            var logs = Array.ConvertAll(values, value => value.Density);
            double top = logs.Max(), range = top - logs.Min(), error = values.Max(value => value.Error);
            var piece = this with { Values = values, Log = top + Math.Log(High - Low), Error = error };
            if (!double.IsFinite(error + range))
            {
                // Where the density sets in, only halving helps.
                return piece with { Roughness = double.IsFinite(top + error) ? 3 : 0 };
            }

            // A piece that is steeper than its parts can follow is rough too.
            var parts = (int)Math.Clamp(range / 2, 1, MostParts);
            double log = Average(logs, parts, 0, 1, 2, 3, 4), steep = range > 5 * MostParts ? 1 : 0;
            var roughness = steep + (Math.Abs(log - Average(logs, parts, 0, 1, 3, 4)) / 2);
            return piece with { Log = log + Math.Log(High - Low), Roughness = roughness };
        }

        /// <summary>ln of the average of f, from the polynomial through ln f at some of the nodes.</summary>
        private static double Average(double[] logs, int parts, params int[] nodes)
        {
            var places = Array.ConvertAll(nodes, k => Gauss.Nodes[k]);
            var terms = Array.ConvertAll(nodes, k => logs[k]);
            NewtonPolynomial.Differences(places, terms);
            var samples = new double[Gauss.Nodes.Length * parts];
            for (var i = 0; i < samples.Length; i++)
            {
                var (part, k) = Math.DivRem(i, Gauss.Nodes.Length);
                var x = -1 + (((2 * part) + 1 + Gauss.Nodes[k]) / parts);
                samples[i] = NewtonPolynomial.At(places, terms, x) + Math.Log(Gauss.Weights[k]);
            }

            return LogSpace.Mean(samples, 2 * parts);
        }
    }
}
