using System.Numerics;
using FirstPassage.Numerics;

namespace FirstPassage.Solving.Laplace;

/// <summary>
/// Inverts a class's transform by the midpoint rule along a hyperbola λ(u) = λ₀ + W (sin(α + iu) − sin α) near the saddle for one time.
/// It serves later times too, until the sum cancels. For a sum of exponential waiting times the integrand falls along every ray
/// within 45° of the vertical, so α is half of that and the rule converges as exp(−2πα/step).
/// </summary>
internal sealed class HyperbolicContour
{
    private const double Angle = Math.PI / 8, Step = 0.1;
    private const int MostNodes = 480;

    private readonly List<(Complex Offset, Complex Term)> nodes = [];
    private readonly double centre, distance, height, logProbability, poleShare, rounding;
    private readonly bool complete;

    public HyperbolicContour(ExcursionClass paths, double time, double centre, double distance)
    {
        (Time, this.centre, this.distance, logProbability) = (time, centre, distance, paths.LogProbability);
        Span<Complex> lambdas = stackalloc Complex[ComplexSweep.Count], logs = stackalloc Complex[ComplexSweep.Count];
        double width = 2.5 * distance, reference = double.NaN, largest = 0;
        while (!complete && nodes.Count < MostNodes && largest < 1e12)
        {
            var first = nodes.Count;
            for (var k = 0; k < lambdas.Length; k++)
            {
                lambdas[k] = centre + (width * (Complex.Sin(new(Angle, (first + k + 0.5) * Step)) - Math.Sin(Angle)));
            }

            paths.LogTransform(lambdas, logs);
            reference = first == 0 ? (logs[0] - ((lambdas[0] - centre) * time)).Real : reference;
            complete = true;
            for (var k = 0; k < lambdas.Length; k++)
            {
                var offset = lambdas[k] - centre;
                var term = Complex.Exp(logs[k] - reference - (offset * time)) * Complex.ImaginaryOne * Complex.Cos(new(Angle, (first + k + 0.5) * Step));
                nodes.Add((offset, term));
                largest = Math.Max(largest, term.Magnitude);
                complete &= k < lambdas.Length - 2 || term.Magnitude < 1e-14 * largest;
            }
        }

        height = reference + paths.Constant + Math.Log(width * Step / Math.PI);
        rounding = 1e-15 * (100 + Math.Abs(reference) + Math.Abs(centre * time));

        // The survival's integrand has a pole at λ = 0, whose effect on the rule is known exactly.
        var angle = Math.Asin(Math.Clamp(Math.Sin(Angle) - (centre / width), -1, 1)) - Angle;
        poleShare = Math.Abs(angle) < Angle ? 1 / (1 + Math.Exp(-2 * Math.PI * angle / Step)) : angle > 0 ? 1 : 0;
    }

    /// <summary>The earliest time it serves.</summary>
    public double Time { get; }

    /// <summary>The class's density and survival, whether they are as good as a contour can make them, and ln of the density's absolute error.</summary>
    public (LogValue Value, bool Good, double LogError) At(double t)
    {
        double density = 0, survival = 0, size = 0, alternating = 0;
        for (var k = 0; k < nodes.Count; k++)
        {
            var term = nodes[k].Term * Complex.Exp(-nodes[k].Offset * (t - Time));
            density += term.Imaginary;
            survival += (term / (centre + nodes[k].Offset)).Imaginary;
            size += Math.Abs(term.Real) + Math.Abs(term.Imaginary);
            alternating += k % 2 == 0 ? term.Real : -term.Real;
        }

        // The alternating sum is the error of the rule at twice the step, and halving the step squares that error.
        // That sum can vanish by chance, so the bound from the left edge of the strip, which grows with the time, is added.
        double level = height - (centre * t), rough = Math.Abs(alternating) / size;
        var aliasing = Math.Exp(Math.Min(0, (distance * (t - Time)) - (2 * Math.PI * Angle / Step)));
        var error = size * (complete ? (rough * Math.Max(rough, 1e-4)) + aliasing + rounding : 1);
        double tail = level + Math.Log(Math.Abs(survival)), pole = logProbability + Math.Log(poleShare);
        var logSurvival = survival >= 0 ? LogSpace.Add(tail, pole) : pole + double.LogP1(-Math.Exp(tail - pole));
        if (!(density > 0) || double.IsNaN(logSurvival))
        {
            return (LogValue.Zero, false, level + Math.Log(Math.Max(error, Math.Abs(density))));
        }

        var good = size < 1e4 * density && error < Math.Max(1e-7, 30 * rounding) * density;
        return (new(level + Math.Log(density), logSurvival, double.LogP1(error / density)), good, level + Math.Log(error));
    }
}
