using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using FirstPassage.Numerics;
using Lanes = System.Numerics.Vector<double>;

namespace FirstPassage.Solving.Laplace;

/// <summary>
/// Inverts a class's transform by the midpoint rule along a hyperbola λ(u) = λ₀ + W (sin(α + iu) − sin α) near the
/// saddle for one time. It serves later times too, until the sum cancels. For a sum of exponential waiting times the
/// integrand falls along every ray within 45° of the vertical, so α is half of that and the rule converges as
/// exp(−2πα/step).
/// </summary>
internal sealed class HyperbolicContour
{
    /// <summary>The rule's own error is exp(−2πα/step), which is 2e-11.</summary>
    private const double Angle = Math.PI / 8, Step = 0.1;

    /// <summary>W over the distance from λ₀ to the saddle, so that the strip of convergence ends short of it.</summary>
    private const double WidthRatio = 2.5;

    /// <summary>By then λ has grown by e^48, and an integrand that has not fallen never will.</summary>
    private const int MostNodes = 480;

    /// <summary>Terms that grow to this leave the sum too few digits to go on.</summary>
    private const double LargestTerm = 1e12;

    /// <summary>
    /// As shares of the tolerance: the last terms beside the largest, and the least net sum beside its terms, over the
    /// tolerance. At 1e-7 these are 1e-14 and 1e-4.
    /// </summary>
    private const double LastTermShare = 1e-7, MostCancellation = 1e11;

    /// <summary>sin(α + iu) − sin α and its derivative at the nodes.</summary>
    private static readonly (Complex Offset, Complex Slope)[] Shape = [.. Enumerable.Range(0, MostNodes)
        .Select(k => new Complex(Angle, (k + 0.5) * Step))
        .Select(angle => (Complex.Sin(angle) - Math.Sin(Angle), Complex.ImaginaryOne * Complex.Cos(angle)))];

    private static readonly Lanes Signs = new([.. Enumerable.Range(0, Lanes.Count).Select(k => 1.0 - (k % 2 * 2))]);

    private readonly List<ContourNodes> nodes = [];
    private readonly double centre, distance, height, logProbability, poleShare, rounding, tolerance, tailScale;
    private readonly bool complete;

    /// <param name="paths">The class.</param>
    /// <param name="time">The first time to serve.</param>
    /// <param name="shoulder">λ₀ and its distance from the saddle.</param>
    /// <param name="tolerance">The relative error up to which a value is good.</param>
    public HyperbolicContour(
        ExcursionClass paths, double time, (double Lambda, double Width) shoulder, double tolerance)
    {
        (Time, (centre, distance), logProbability, this.tolerance) = (time, shoulder, paths.LogProbability, tolerance);
        Span<Complex> lambdas = stackalloc Complex[Lanes.Count], terms = stackalloc Complex[Lanes.Count];
        double width = WidthRatio * distance, reference = double.NaN, largest = 0;
        for (var first = 0; !complete && first < MostNodes && largest < LargestTerm; first += Lanes.Count)
        {
            for (var k = 0; k < lambdas.Length; k++)
            {
                lambdas[k] = centre + (width * Shape[first + k].Offset);
            }

            paths.LogTransform(lambdas, terms);
            reference = first == 0 ? (terms[0] - ((lambdas[0] - centre) * time)).Real : reference;
            complete = true;
            for (var k = 0; k < lambdas.Length; k++)
            {
                terms[k] = Complex.Exp(terms[k] - reference - ((lambdas[k] - centre) * time)) * Shape[first + k].Slope;
                var size = terms[k].Magnitude;
                largest = Math.Max(largest, size);
                complete &= k < lambdas.Length - 2 || size < LastTermShare * tolerance * largest;
            }

            nodes.Add(ContourNodes.Of(lambdas, centre, terms));
        }

        height = reference + paths.Constant + Math.Log(width * Step / Math.PI);
        rounding = 1e-15 * (100 + Math.Abs(reference) + Math.Abs(centre * time));

        // The survival's integrand is the density's over λ. Its pole at λ = 0 has a known effect on the rule.
        tailScale = Math.Log(Math.Max(Math.Abs(centre), distance));
        var angle = Math.Asin(Math.Clamp(Math.Sin(Angle) - (centre / width), -1, 1)) - Angle;
        poleShare = Math.Abs(angle) < Angle ? 1 / (1 + Math.Exp(-2 * Math.PI * angle / Step)) : angle > 0 ? 1 : 0;
    }

    /// <summary>The earliest time it serves.</summary>
    public double Time { get; }

    /// <summary>The class's values, and whether they are as good as a contour can make them.</summary>
    public (ClassValue Value, bool Good) At(double t)
    {
        var (density, tail, size, alternating) = Sums(t - Time);

        // The alternating sum is the error of the rule at twice the step, and halving the step squares that error.
        // That sum can vanish by chance, so the bound from the left edge of the strip, which grows with t, is added.
        double level = height - (centre * t), rough = Math.Abs(alternating) / size;
        var aliasing = Math.Exp(Math.Min(0, (distance * (t - Time)) - (2 * Math.PI * Angle / Step)));
        var error = size * (complete ? (rough * Math.Max(rough, 1e-4)) + aliasing + rounding : 1);
        var doubt = level + Math.Log(density > 0 ? error : Math.Max(error, -density));
        var logTail = level + Math.Log(Math.Abs(tail));
        var value = new ClassValue(
            density > 0 ? level + Math.Log(density) : double.NegativeInfinity,
            Probability(poleShare, logTail, adds: tail >= 0),
            Probability(1 - poleShare, logTail, adds: tail < 0),
            doubt,
            doubt - tailScale);
        var allowed = Math.Max(tolerance, 30 * rounding);
        var good = size < MostCancellation * tolerance * density && error < allowed * density;
        return (value, good && double.IsFinite(value.Tail));
    }

    /// <summary>ln of a share of the class's probability, plus or less an integral; −∞ if nothing is left.</summary>
    private double Probability(double share, double logIntegral, bool adds)
    {
        var pole = logProbability + Math.Log(share);
        return adds ? LogSpace.Add(logIntegral, pole)
            : logIntegral < pole ? pole + double.LogP1(-Math.Exp(logIntegral - pole))
            : double.NegativeInfinity;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private (double Density, double Tail, double Size, double Alternating) Sums(double delay)
    {
        // Terms that have faded further than this add nothing.
        const double Faded = -70;
        Lanes density = default, tail = default, size = default, alternating = default;
        foreach (ref readonly var node in CollectionsMarshal.AsSpan(nodes))
        {
            var exponent = node.OffsetRe * -delay;
            if (exponent[0] < Faded)
            {
                break;
            }

            var (cos, sin) = ComplexExponential.Of(exponent, node.OffsetIm * -delay);
            Lanes re = (node.TermRe * cos) - (node.TermIm * sin), im = (node.TermRe * sin) + (node.TermIm * cos);
            (density, tail) = (density + im, tail + (re * node.InverseIm) + (im * node.InverseRe));
            (size, alternating) = (size + Vector.Abs(re) + Vector.Abs(im), alternating + (Signs * re));
        }

        return (Vector.Sum(density), Vector.Sum(tail), Vector.Sum(size), Vector.Sum(alternating));
    }

    /// <summary>One vector of nodes: λ − λ₀, the term at the first time, and 1/λ.</summary>
    private readonly record struct ContourNodes(
        Lanes OffsetRe, Lanes OffsetIm, Lanes TermRe, Lanes TermIm, Lanes InverseRe, Lanes InverseIm)
    {
        public static ContourNodes Of(ReadOnlySpan<Complex> lambdas, double centre, ReadOnlySpan<Complex> terms)
        {
            var n = Lanes.Count;
            Span<double> rows = stackalloc double[6 * n];
            for (var k = 0; k < n; k++)
            {
                var inverse = 1 / lambdas[k];
                (rows[k], rows[n + k]) = (lambdas[k].Real - centre, lambdas[k].Imaginary);
                (rows[(2 * n) + k], rows[(3 * n) + k]) = (terms[k].Real, terms[k].Imaginary);
                (rows[(4 * n) + k], rows[(5 * n) + k]) = (inverse.Real, inverse.Imaginary);
            }

            var lanes = MemoryMarshal.Cast<double, Lanes>(rows);
            return new(lanes[0], lanes[1], lanes[2], lanes[3], lanes[4], lanes[5]);
        }
    }
}
