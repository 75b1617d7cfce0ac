using FirstPassage.Formulas;
using static FirstPassage.Proposals.HTransform.NormalizedCoordinate;

namespace FirstPassage.Proposals.HTransform;

/// <summary>
/// Nodes in ξ that crowd towards both ends and wherever the coefficients change, with a formula that finds a place
/// among them. The line is cut into pieces that shrink geometrically towards the ends, and within a piece the nodes are
/// evenly spaced.
/// </summary>
internal sealed class GradedMesh
{
    // Pieces are about 6% apart in their distance to an end. The cells bound the cost of a solve and a table's size.
    private const int PiecesPerOctave = 12, ProbesPerPiece = 6, MostCells = 800;

    // The times at which coefficients that change are sampled.
    private const int Times = 12;

    // The grading at an end starts at this part of the thinnest layer there. The others are parts of the whole line:
    // where the layer is measured, the limits on one that the drift crosses at once, and the least above rounding.
    private const double LayerPart = 0.1;
    private const double LayerProbe = 1e-3, ThinnestCrossed = 1e-10, ThickestCrossed = 2e-4, Thinnest = 1e-12;

    // A layer that paths cross within this part of the shortest time needs no detail.
    private const double Fleeting = 1e-4;

    // An absorber just behind the start is graded from this part of its distance to the start.
    private const double BehindStart = 0.05;

    // A far end graded from more than this part of the line adds few octaves, so their pieces are doubled.
    private const double Ungraded = 0.3;

    // Even cells go to the line up to half beyond the start, and by distance in units of the noise, to which this
    // part of the drift is added so that it stays finite where the noise vanishes.
    private const double Core = 1.5, DriftPart = 1e-3;

    // A thinner ridge between two absorbers belongs to probabilities under 1e-1000.
    private const double ThinnestRidge = 2e-4;

    // A path's place is kept this part of a cell inside the ends, so that its cell exists.
    private const double Inset = 0.01;

    // Cells for each factor e in the distance to an end and in a coefficient, and cells to spread evenly.
    private const double PerDistance = 6, PerCoefficient = 8, Even = 56;

    private readonly double nearScale, farScale, firstOctave, piecesPerOctave;
    private readonly double[] pieces;

    /// <param name="coordinate">The problem.</param>
    /// <param name="domain">The part of the line to cover.</param>
    /// <param name="shortest">The shortest time that must be resolved.</param>
    /// <param name="span">The longest.</param>
    public GradedMesh(NormalizedCoordinate coordinate, TruncatedDomain domain, double shortest, double span)
    {
        (Coordinate, Domain) = (coordinate, domain);
        var (length, times) = (domain.Length, coordinate.SampleTimes(span, Times));
        nearScale = Layer(0, 1, shortest, times);
        farScale = domain.Far == FarBoundary.Open
            ? 10 * Refined(length, -length, LayerPart, shortest, times)
            : Layer(length, -length, shortest, times);
        if (domain.Far is FarBoundary.Wanted or FarBoundary.Unwanted)
        {
            farScale = Math.Clamp(BehindStart * (length - 1), Thinnest * length, farScale);
        }

        firstOctave = Octaves.Of(nearScale / (length + farScale));
        var octaves = Octaves.Of((length + nearScale) / farScale) - firstOctave;
        var count = (int)Math.Ceiling(octaves * (farScale > Ungraded * length ? 2 : 1) * PiecesPerOctave);
        piecesPerOctave = count / octaves;
        var probes = new double[(count * ProbesPerPiece) + 1];
        for (var i = 1; i < probes.Length; i++)
        {
            var ratio = Octaves.Inverse(firstOctave + (i / (piecesPerOctave * ProbesPerPiece)));
            probes[i] = i == probes.Length - 1 ? length : ((ratio * (length + farScale)) - nearScale) / (1 + ratio);
        }

        var demand = Demand(probes, times, shortest, span);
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

    public NormalizedCoordinate Coordinate { get; }

    public TruncatedDomain Domain { get; }

    public double[] Nodes { get; }

    public int Cells => Nodes.Length - 1;

    private int StartCell { get; }

    /// <summary>A function on the nodes, at the start.</summary>
    public double AtStart(double[] values)
    {
        var part = (1 - Nodes[StartCell]) / (Nodes[StartCell + 1] - Nodes[StartCell]);
        return values[StartCell] + (part * (values[StartCell + 1] - values[StartCell]));
    }

    /// <summary>
    /// The fractional number of the node at which a path is, between 0 and <see cref="Cells"/>, and its derivative by
    /// x.
    /// </summary>
    public (Expr Place, Expr Slope) Position()
    {
        var (least, most) = (Inset * Nodes[1], Nodes[^1] - (Inset * (Nodes[^1] - Nodes[^2])));
        var xi = Expr.Greater(Expr.Lesser(Coordinate.Formula, most), least);
        var piece = (Octaves.Of((xi + nearScale) / (Domain.Length + farScale - xi)) - firstOctave) * piecesPerOctave;
        var slope = Expr.Lookup(pieces, piece, 1);
        var xiPerX = Coordinate.Formula.Derivative(Expr.Variable(0));
        return (Expr.Lookup(pieces, piece, 0) + (slope * xi), slope * xiPerX);
    }

    // A small part of the thinnest layer beside an end: where noise beats drift, or as far as it spreads in the
    // shortest time.
    private double Layer(double end, double inwards, double shortest, double[] times)
    {
        var scale = Math.Abs(inwards);
        var probe = end + (LayerProbe * inwards);
        var samples = times.Select(t => Coordinate.At(probe, t)).OfType<(double Drift, double Noise)>();
        var part = samples.Select(at =>
        {
            var spread = Math.Abs(at.Noise) * Math.Sqrt(shortest);
            var thinnest = Math.Min(Variance(at.Noise) / Math.Abs(at.Drift), spread);

            // A layer that the drift crosses at once need not be resolved.
            var crossed = LayerPart * (spread + (Math.Abs(at.Drift) * shortest)) / scale;
            return Math.Max(LayerPart * thinnest / scale, Math.Clamp(crossed, ThinnestCrossed, ThickestCrossed));
        }).Append(LayerPart).Min();
        return Refined(end, inwards, part, shortest, times);
    }

    // A layer must be thinner still where the coefficients themselves vanish or diverge, for as long as paths spend any
    // time there.
    private double Refined(double end, double inwards, double part, double shortest, double[] times)
    {
        var scale = Math.Abs(inwards);
        while (part > Thinnest && times.Any(IsUnresolved))
        {
            part /= 4;
        }

        return part * scale;

        bool IsUnresolved(double t)
        {
            if (Coordinate.At(end + (part * inwards), t) is not { } outer
                || Coordinate.At(end + (LayerPart * part * inwards), t) is not { } inner)
            {
                return false;
            }

            var width = part * scale;
            var speed = Math.Abs(outer.Drift) + (Variance(outer.Noise) / width);
            var varianceChange = Math.Abs(Variance(outer.Noise) - Variance(inner.Noise));
            var change = Math.Abs(outer.Drift - inner.Drift) + (varianceChange / width);
            return change > 0.5 * speed && width > Fleeting * shortest * speed;
        }
    }

    // The number of cells wanted up to each probe.
    private double[] Demand(double[] probes, double[] times, double shortest, double span)
    {
        var n = probes.Length;
        double[] drift = new double[n], noise = new double[n];
        double[] change = new double[n], distance = new double[n], demand = new double[n];
        foreach (var t in times)
        {
            Coordinate.Sample(probes, t, drift, noise);
            var (pullBefore, sizeBefore) = (0.0, 0.0);
            for (var i = 0; i < n; i++)
            {
                var size = Math.Sqrt(Variance(noise[i]));

                // The log of the drift, where over the span it moves a path further than three deviations.
                var pull = Math.Asinh(drift[i] / size * Math.Sqrt(span) / 3);
                if (i > 0)
                {
                    var logChange = Math.Max(Math.Abs(pull - pullBefore), Math.Abs(Math.Log(size / sizeBefore)));
                    change[i] += Math.Min(1, logChange) / times.Length;
                    var unit = size + sizeBefore + (DriftPart * Math.Abs(drift[i]) * Math.Sqrt(span));
                    distance[i] += (probes[i] - probes[i - 1]) / unit;
                }

                (pullBefore, sizeBefore) = (pull, size);
            }
        }

        // Early paths choose between two absorbers on a ridge that is about this wide, if it lies beside the start.
        var atStart = Domain.Far == FarBoundary.Wanted ? Coordinate.At(1, Coordinate.StartTime) : null;
        var ridge = atStart is { } start ? Math.Max(Variance(start.Noise) * shortest, ThinnestRidge) : double.MaxValue;
        double whole = distance.Sum(), core = Math.Min(Domain.Length, Core);
        for (var i = 1; i < n; i++)
        {
            var (width, middle) = (probes[i] - probes[i - 1], 0.5 * (probes[i] + probes[i - 1]));
            var ends = (1 / (middle + nearScale)) + (1 / (Domain.Length + farScale - middle))
                + (1 / (Math.Abs(middle - 1) + ridge));
            demand[i] = demand[i - 1] + (PerDistance * width * ends) + (PerCoefficient * change[i])
                + (Even * ((distance[i] / whole) + (middle < core ? width / core : 0)));
        }

        return demand;
    }
}
