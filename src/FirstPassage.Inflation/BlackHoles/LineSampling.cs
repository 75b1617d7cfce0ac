using FirstPassage.Numerics;
using FirstPassage.Simulation;
using MathNet.Numerics;
using MathNet.Numerics.Distributions;

namespace FirstPassage.Inflation;

/// <summary>
/// Quick estimates of the tails of δN, for comparing models. Random lists of kicks are each moved along the direction
/// of the design point until δN reaches the level. Along such a line the probability is a normal tail, so averaging a
/// few lines does. The lines are always the same, so that two models' errors largely cancel.
/// </summary>
internal sealed class LineSampling : IKickQuantity
{
    /// <summary>The e-folds from one kick to the next. The lumping is the same for the models compared.</summary>
    private const double ShellWidth = 0.05;

    /// <summary>One sweep of the vector integrator.</summary>
    private const int Lines = 128;

    /// <summary>
    /// A line is searched this many standard deviations either side of the design point, to within 1e-3.
    /// </summary>
    private const double Reach = 8;
    private const int Halvings = 14;

    private readonly PhaseSpaceResponse response;
    private readonly double[] unfiltered;
    private readonly int side;

    /// <param name="model">The field and its noise.</param>
    /// <param name="side">1 for the tail of late passage, and −1 for that of early passage.</param>
    public LineSampling(PhaseSpace model, int side = 1)
    {
        (response, this.side) = (PhaseSpaceResponse.Create(model, ShellWidth), side);
        unfiltered = [.. response.LogK.Select(_ => 1.0)];
    }

    public int KickCount => unfiltered.Length;

    public double[] At(double[][] paths)
    {
        var delays = new double[paths.Length];
        response.Replay(paths, [unfiltered], delays);

        // A path that never ends is as far from early passage as can be.
        return Array.ConvertAll(delays, delay => side < 0 && delay > double.MaxValue ? double.MinValue : side * delay);
    }

    public double[] Gradient(double[] kicks) => Kicks.Scaled(response.Gradient(kicks), side);

    /// <summary>The likeliest kicks that take δN this far to the side; null if that is beyond 40 deviations.</summary>
    public double[]? Likeliest(double level) => DesignPoint.Find(this, level, 1, null);

    /// <summary>
    /// log₁₀ of the probability that δN lies further to the side than a level above 0, if within reach.
    /// </summary>
    public double? Log10Tail(double level)
    {
        if (Likeliest(level) is not { } point)
        {
            return null;
        }

        var (direction, distance) = (Kicks.Direction(point), Kicks.Length(point));
        var random = new RandomStream(0, 0, 0);
        double[][] feet = [.. Enumerable.Range(0, Lines).Select(_ => Across(direction, random))];
        var crossings = Array.ConvertAll(feet, _ => distance);
        for (var halving = 1; halving <= Halvings; halving++)
        {
            double[] Path(double[] foot, int line) => [.. foot.Zip(direction, (a, b) => a + (crossings[line] * b))];

            var values = At([.. feet.Select(Path)]);
            for (var line = 0; line < Lines; line++)
            {
                crossings[line] += (values[line] < level ? 1 : -1) * Math.ScaleB(Reach, -halving);
            }
        }

        var logs = Array.ConvertAll(crossings, z => BlackHoles.Log10NormalTail(z) * Constants.Ln10);
        return LogSpace.Mean(logs, Lines) / Constants.Ln10;
    }

    /// <summary>
    /// The rate at which the tail falls at a design point m, |m|/|∇δN|. Null where paths nearby never end, or where δN
    /// is so steep that the point marks the edge of such paths and says nothing of the tail beyond.
    /// </summary>
    public double? Hazard(double[] likeliest)
    {
        var slope = Kicks.Length(Gradient(likeliest));
        return slope < 1 ? Kicks.Length(likeliest) / slope : null;
    }

    private static double[] Across(double[] direction, RandomStream random)
    {
        var normals = Array.ConvertAll(direction, _ => Normal.InvCDF(0, 1, random.Uniform()));
        var along = Kicks.Dot(normals, direction);
        return [.. normals.Zip(direction, (normal, unit) => normal - (along * unit))];
    }
}
