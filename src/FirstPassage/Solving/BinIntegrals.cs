using FirstPassage.Numerics;

namespace FirstPassage.Solving;

/// <summary>The probability of each bin, and the curve that it came from.</summary>
/// <param name="Logs">ln of each bin's probability.</param>
/// <param name="Errors">Their relative errors.</param>
/// <param name="Curve">Values at rising times.</param>
internal sealed record BinIntegrals(double[] Logs, double[] Errors, (double Time, LogValue Value)[] Curve)
{
    private const int MostRounds = 10;

    /// <summary>Integrates a route's values at chosen times, halving the pieces that matter until their logarithm is a polynomial.</summary>
    /// <param name="solve">Gives the values at rising times.</param>
    /// <param name="ends">The edges, from zero up.</param>
    /// <param name="tolerance">The relative error wanted.</param>
    /// <param name="work">Its limit, which may leave errors above the tolerance.</param>
    public static BinIntegrals Of(Func<double[], LogValue[]> solve, double[] ends, double tolerance, WorkBudget work)
    {
        // Pieces span a factor of 2 at most, since the density rises steeply in ln t.
        static IEnumerable<Piece> Cover(int bin, double low, double high)
        {
            var count = (int)Math.Ceiling(Math.Log2(high / low));
            return Enumerable.Range(0, count).Select(k => new Piece(bin, low * Math.Pow(high / low, k / (double)count), low * Math.Pow(high / low, (k + 1.0) / count)));
        }

        var bins = ends.Length - 1;
        List<Piece> done = [], open = [.. Enumerable.Range(0, bins).Where(bin => ends[bin + 1] > 0).SelectMany(bin => Cover(bin, ends[bin] > 0 ? ends[bin] : ends[bin + 1] / 64, ends[bin + 1]))];
        double[] logs = new double[bins], errors = new double[bins];
        for (var round = 1; open.Count > 0; round++)
        {
            double[] times = [.. open.SelectMany(piece => piece.Times)];
            var values = solve(times);
            done = [.. done.Concat(open.Select((piece, i) => piece.With(values[(5 * i)..(5 * (i + 1))]))).OrderBy(piece => piece.Low)];
            Array.Fill(logs, double.NegativeInfinity);
            Array.Clear(errors);
            done.ForEach(piece => logs[piece.Bin] = LogSpace.Add(logs[piece.Bin], piece.Log));
            double Share(Piece piece, double error) => error == 0 ? 0 : error * Math.Exp(Math.Min(0, piece.Log + error - logs[piece.Bin]));
            done.ForEach(piece => errors[piece.Bin] += Share(piece, piece.Roughness + piece.Error));

            // A bin that opens at the start is followed down until the density has died away.
            var first = done[0];
            var below = ends[first.Bin] > 0 || double.IsNegativeInfinity(first.Log) ? 0 : first.Log > done[1].Log - 1 ? 1 : Math.Exp(first.Log - logs[first.Bin]);
            errors[first.Bin] += below;
            var rough = round == MostRounds || work.Left <= 0 ? [] : done.FindAll(piece => Share(piece, piece.Roughness) > tolerance / 3);
            open = [.. below > tolerance / 30 && round < MostRounds ? Cover(first.Bin, first.Low / 256, first.Low) : [], .. rough.SelectMany(piece => piece.Halves)];
            done.RemoveAll(rough.ToHashSet().Contains);
        }

        return new(logs, errors, [.. done.SelectMany(piece => piece.Times.Zip(piece.Values))]);
    }

    /// <summary>ln of the average over a piece, from the polynomial through the logarithms at some of the nodes, which is smooth where the density is steep.</summary>
    private static double Average(LogValue[] values, params int[] nodes)
    {
        var parts = (int)Math.Clamp((values.Max(value => value.Density) - values.Min(value => value.Density)) / 2, 1, 200);
        double[] places = Array.ConvertAll(nodes, k => Gauss.Nodes[k]), terms = Array.ConvertAll(nodes, k => values[k].Density);
        NewtonPolynomial.Differences(places, terms);
        var sum = double.NegativeInfinity;
        for (var k = 0; k < 5 * parts; k++)
        {
            var x = -1 + (((2 * (k / 5)) + 1 + Gauss.Nodes[k % 5]) / parts);
            sum = LogSpace.Add(sum, NewtonPolynomial.At(places, terms, x) + Math.Log(Gauss.Weights[k % 5] / (2 * parts)));
        }

        return sum;
    }

    /// <summary>A part of a bin. Error is that of its values, and Roughness that of integrating them.</summary>
    private sealed record Piece(int Bin, double Low, double High, double Log = 0, double Error = 0, double Roughness = 0)
    {
        public LogValue[] Values { get; init; } = [];

        public IEnumerable<double> Times => Gauss.Nodes.Select(node => Low + ((High - Low) * (1 + node) / 2));

        public Piece[] Halves => [new(Bin, Low, (Low + High) / 2), new(Bin, (Low + High) / 2, High)];

        public Piece With(LogValue[] values)
        {
            var (top, error, width) = (values.Max(value => value.Density), values.Max(value => value.Error), Math.Log(High - Low));
            if (!double.IsFinite(error) || values.Any(value => double.IsNegativeInfinity(value.Density)))
            {
                // Where the density sets in, only halving helps.
                return this with { Values = values, Log = top + width, Error = error, Roughness = double.IsFinite(top + error) ? 3 : 0 };
            }

            // A rule that is steeper than its 200 parts can follow is rough too.
            var log = Average(values, 0, 1, 2, 3, 4);
            var steep = top - values.Min(value => value.Density) > 1000 ? 1 : 0;
            return this with { Values = values, Log = log + width, Error = error, Roughness = steep + (Math.Abs(log - Average(values, 0, 1, 3, 4)) / 2) };
        }
    }
}
