using FirstPassage.Formulas;

namespace FirstPassage.Inflation;

/// <summary>Surveys the noiseless way of several slowly rolling fields: the line of steepest descent.</summary>
internal sealed class Valley
{
    // Strides are shares of the size of the fields. A few hundred of the longest cover the way, so the cap on
    // their number binds only in a winding valley, whose survey then stops short.
    private const double FirstStride = 1e-3, LongestStride = 0.005, StrideGrowth = 1.5;
    private const int MostSteps = 3000;

    // A stride is halved until the gradient changes by less than this share of itself.
    private const double GradientChange = 0.1;

    // Halving that gets down to the first of these has met a kink, and to the second a stationary point.
    private const double KinkStride = 1e-8, RestingStride = 1e-12;

    // The size taken for fields that start at the origin.
    private const double LeastSize = 1e-6;

    // A way out of a resting point is followed over these distances, as shares of the size, in geometric steps.
    private const double NearestEscape = 1e-9, FarthestEscape = 1e3, EscapeGrowth = 1.3;

    // A fall of V by less than this factor is rounding.
    private const double LeastFall = 1 - 1e-12;

    private readonly string[] fields;
    private readonly Evaluator evaluator;

    /// <summary>Takes V, ∇V/V and the surfaces, positive inside, at which inflation ends.</summary>
    public Valley(string[] fields, Expr potential, Expr[] slopes, Expr[] ends)
    {
        this.fields = fields;
        evaluator = new Evaluator([potential, ends.Aggregate(Expr.Min), .. slopes]);
    }

    /// <summary>Checks that inflation can begin at the start.</summary>
    public void CheckStart(double[] start)
    {
        var first = Usable(At(start));
        if (first.Point.Epsilon >= 1)
        {
            throw Potential.NeverInflates(Name(start), first.Point.Epsilon);
        }
    }

    /// <summary>Checks the way down from the start, and returns what the user should know about it.</summary>
    public Diagnostic[] Survey(double[] start)
    {
        var watch = new SlowRollWatch<double[]>(Name);
        var here = At(start);
        var size = Math.Max(Length(start), LeastSize);
        var stride = FirstStride * size;
        watch.Add(start, here.Point.Slope, 0);
        for (var step = 0; step < MostSteps && here.Inside; step++)
        {
            if (here.Point.Slope == 0 || stride < RestingStride * size)
            {
                CheckEscape(here, size);
                break;
            }

            var next = At([.. here.Place.Select((phi, i) => phi - (stride * here.Gradient[i] / here.Point.Slope))]);
            var change = Length([.. next.Gradient.Zip(here.Gradient, (a, b) => a - b)]) / here.Point.Slope;
            var isSmooth = next.Point.Value > 0 && change < GradientChange;

            // A kink is crossed by the shortest stride; a minimum, where the potential would rise again, is not.
            var crossesKink = stride < KinkStride * size && (change < 1 || !(next.Point.Value >= here.Point.Value));
            if (!isSmooth && !crossesKink)
            {
                stride /= 2;
                continue;
            }

            if (next.Margin <= 0)
            {
                break;
            }

            here = Usable(next);
            watch.Add(here.Place, here.Point.Slope, stride);
            stride = Math.Min(StrideGrowth * stride, LongestStride * Math.Max(size, Length(here.Place)));
        }

        const string Remedy = "For one field, set dynamics = \"phase-space\"; "
            + "for several, write the fields and their velocities as a [process].";
        return [.. watch.Warnings(Remedy)];
    }

    // The descent stalls at saddles and on plateaus too, which noise leaves. It is trapped only if every way out is
    // barred.
    private void CheckEscape(Site rest, double size)
    {
        for (var i = 0; i < fields.Length; i++)
        {
            for (var j = i; j < fields.Length; j++)
            {
                foreach (var (along, across) in new[] { (1, 1), (1, -1), (-1, 1), (-1, -1) })
                {
                    var direction = new double[fields.Length];
                    (direction[j], direction[i]) = (across, along);
                    if (!IsBarred(rest, direction, size))
                    {
                        return;
                    }
                }
            }
        }

        var place = rest.Place.Select(phi => Math.Round(phi / size, 7) * size).Select(phi => phi == 0 ? 0 : phi);
        throw Potential.Trapped(Name([.. place]), "it has a minimum there that is too deep for noise to leave");
    }

    private bool IsBarred(Site rest, double[] direction, double size)
    {
        for (var distance = NearestEscape * size; distance < FarthestEscape * size; distance *= EscapeGrowth)
        {
            var site = At([.. rest.Place.Zip(direction, (phi, unit) => phi + (distance * unit))]);
            if (!site.Inside || site.Point.Value < rest.Point.Value * LeastFall)
            {
                return false;
            }

            if (rest.Point.Action - site.Point.Action > Descent.TrappingBarrier)
            {
                return true;
            }
        }

        return false;
    }

    private Site At(double[] place)
    {
        var results = new double[2 + fields.Length];
        evaluator.Evaluate(place, 0, results);
        var gradient = results[2..];
        return new(place, new(results[0], Length(gradient)), gradient, results[1]);
    }

    private Site Usable(Site site) =>
        site.Point.Value is > 0 and < double.PositiveInfinity && double.IsFinite(site.Point.Slope)
            ? site
            : throw Potential.Unusable(site.Point.Value, Name(site.Place));

    private string Name(double[] place) => Problem.Describe(fields, place);

    private static double Length(double[] vector) => Math.Sqrt(vector.Sum(component => component * component));

    private sealed record Site(double[] Place, PotentialPoint Point, double[] Gradient, double Margin)
    {
        public bool Inside => Margin > 0;
    }
}
