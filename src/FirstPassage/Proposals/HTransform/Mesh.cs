using FirstPassage.Formulas;

namespace FirstPassage.Proposals.HTransform;

/// <summary>
/// Nodes in ξ that crowd towards both ends and wherever the coefficients change, with a formula that finds a place among them.
/// The line is cut into pieces that shrink geometrically towards the ends, and within a piece the nodes are evenly spaced.
/// </summary>
internal sealed class Mesh
{
    private const int PiecesPerOctave = 12, ProbesPerPiece = 6, MostCells = 800;

    // Cells for each factor e in the distance to an end and in a coefficient, and cells to spread evenly.
    private const double PerDistance = 6, PerCoefficient = 8, Even = 56;

    private readonly double nearScale, farScale, firstOctave, piecesPerOctave;
    private readonly double[] pieces;

    /// <param name="frame">The problem.</param>
    /// <param name="extent">The part of the line to cover.</param>
    /// <param name="shortest">The shortest time that must be resolved.</param>
    /// <param name="span">The longest.</param>
    public Mesh(Frame frame, Extent extent, double shortest, double span)
    {
        (Frame, Extent) = (frame, extent);
        var (length, times) = (extent.Length, frame.Moments(span, 12));
        nearScale = Layer(0, 1, shortest, times);
        farScale = extent.Far == FarEnd.Open ? 10 * Refined(length, -length, 0.1, shortest, times) : Layer(length, -length, shortest, times);
        farScale = extent.Far is FarEnd.Wanted or FarEnd.Unwanted ? Math.Clamp(0.05 * (length - 1), 1e-12 * length, farScale) : farScale;

        firstOctave = Octaves.Of(nearScale / (length + farScale));
        var octaves = Octaves.Of((length + nearScale) / farScale) - firstOctave;
        var count = (int)Math.Ceiling(octaves * (farScale > 0.3 * length ? 2 : 1) * PiecesPerOctave);
        piecesPerOctave = count / octaves;
        var probes = new double[(count * ProbesPerPiece) + 1];
        for (var i = 1; i < probes.Length; i++)
        {
            var ratio = Octaves.Inverse(firstOctave + (i / (piecesPerOctave * ProbesPerPiece)));
            probes[i] = i == probes.Length - 1 ? length : ((ratio * (length + farScale)) - nearScale) / (1 + ratio);
        }

        var demand = Demand(probes, times, span);
        var cells = (int)Math.Min(demand[^1], MostCells);
        (pieces, Nodes) = (new double[4 * count], new double[cells + 1]);
        for (int piece = 0, node = 1; piece < count; piece++)
        {
            int first = piece * ProbesPerPiece, last = first + ProbesPerPiece;
            double from = cells * demand[first] / demand[^1], to = cells * demand[last] / demand[^1];
            var slope = (to - from) / (probes[last] - probes[first]);
            (pieces[4 * piece], pieces[(4 * piece) + 1]) = (from - (slope * probes[first]), slope);
            for (; node < cells && node <= to; node++)
            {
                Nodes[node] = probes[first] + ((node - from) / slope);
            }
        }

        Nodes[cells] = length;
        StartCell = Math.Min(Array.FindLastIndex(Nodes, node => node <= 1), cells - 1);
    }

    public Frame Frame { get; }

    public Extent Extent { get; }

    public double[] Nodes { get; }

    public int Cells => Nodes.Length - 1;

    private int StartCell { get; }

    /// <summary>A function on the nodes, at the start.</summary>
    public double AtStart(double[] values)
    {
        var part = (1 - Nodes[StartCell]) / (Nodes[StartCell + 1] - Nodes[StartCell]);
        return values[StartCell] + (part * (values[StartCell + 1] - values[StartCell]));
    }

    /// <summary>The fractional number of the node at which a path is, between 0 and <see cref="Cells"/>, and its derivative by x.</summary>
    public (Expr Place, Expr Slope) Position()
    {
        var xi = Expr.Greater(Expr.Lesser(Frame.Coordinate, Nodes[^1] - (0.01 * (Nodes[^1] - Nodes[^2]))), 0.01 * Nodes[1]);
        var piece = (Octaves.Of((xi + nearScale) / (Extent.Length + farScale - xi)) - firstOctave) * piecesPerOctave;
        var slope = Expr.Lookup(pieces, piece, 1);
        return (Expr.Lookup(pieces, piece, 0) + (slope * xi), slope * Frame.Coordinate.Derivative(Expr.Variable(0)));
    }

    // A small part of the thinnest layer beside an end: where noise beats drift, or as far as it spreads in the shortest time.
    private double Layer(double end, double inwards, double shortest, double[] times)
    {
        var scale = Math.Abs(inwards);
        var samples = times.Select(t => Frame.At(end + (1e-3 * inwards), t)).OfType<(double Drift, double Noise)>();
        var part = samples.Select(at =>
        {
            var spread = Math.Abs(at.Noise) * Math.Sqrt(shortest);
            var thinnest = Math.Min(Frame.Variance(at.Noise) / Math.Abs(at.Drift), spread);

            // A layer that the drift crosses at once need not be resolved.
            return Math.Max(0.1 * thinnest / scale, Math.Clamp(0.1 * (spread + (Math.Abs(at.Drift) * shortest)) / scale, 1e-10, 2e-4));
        }).Append(0.1).Min();
        return Refined(end, inwards, part, shortest, times);
    }

    // A layer must be thinner still where the coefficients themselves vanish or diverge, for as long as paths spend any time there.
    private double Refined(double end, double inwards, double part, double shortest, double[] times)
    {
        var scale = Math.Abs(inwards);
        while (part > 1e-12 && times.Any(IsUnresolved))
        {
            part /= 4;
        }

        return part * scale;

        bool IsUnresolved(double t)
        {
            if (Frame.At(end + (part * inwards), t) is not { } outer || Frame.At(end + (0.1 * part * inwards), t) is not { } inner)
            {
                return false;
            }

            var width = part * scale;
            var speed = Math.Abs(outer.Drift) + (Frame.Variance(outer.Noise) / width);
            var change = Math.Abs(outer.Drift - inner.Drift) + (Math.Abs(Frame.Variance(outer.Noise) - Frame.Variance(inner.Noise)) / width);
            return change > 0.5 * speed && width > 1e-4 * shortest * speed;
        }
    }

    // The number of cells wanted up to each probe.
    private double[] Demand(double[] probes, double[] times, double span)
    {
        var n = probes.Length;
        double[] drift = new double[n], noise = new double[n], change = new double[n], distance = new double[n], demand = new double[n];
        foreach (var t in times)
        {
            Frame.Sample(probes, t, drift, noise);
            var (pullBefore, sizeBefore) = (0.0, 0.0);
            for (var i = 0; i < n; i++)
            {
                var size = Math.Sqrt(Frame.Variance(noise[i]));
                var pull = Math.Asinh(drift[i] / size * Math.Sqrt(span) / 3);
                if (i > 0)
                {
                    change[i] += Math.Min(1, Math.Max(Math.Abs(pull - pullBefore), Math.Abs(Math.Log(size / sizeBefore)))) / times.Length;
                    distance[i] += (probes[i] - probes[i - 1]) / (size + sizeBefore + (1e-3 * Math.Abs(drift[i]) * Math.Sqrt(span)));
                }

                (pullBefore, sizeBefore) = (pull, size);
            }
        }

        double whole = distance.Sum(), core = Math.Min(Extent.Length, 1.5);
        for (var i = 1; i < n; i++)
        {
            var (width, middle) = (probes[i] - probes[i - 1], 0.5 * (probes[i] + probes[i - 1]));
            var ends = (1 / (middle + nearScale)) + (1 / (Extent.Length + farScale - middle));
            demand[i] = demand[i - 1] + (PerDistance * width * ends) + (PerCoefficient * change[i])
                + (Even * ((distance[i] / whole) + (middle < core ? width / core : 0)));
        }

        return demand;
    }
}
