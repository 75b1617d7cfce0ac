using FirstPassage.Formulas;

namespace FirstPassage.Inflation;

/// <summary>Surveys the noiseless way of several slowly rolling fields: the line of steepest descent.</summary>
internal sealed class Valley
{
    private const int MostSteps = 3000;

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
        var size = Math.Max(Length(start), 1e-6);
        var stride = 1e-3 * size;
        watch.Add(start, here.Point.Slope, 0);
        for (var step = 0; step < MostSteps && here.Inside; step++)
        {
            if (here.Point.Slope == 0 || stride < 1e-12 * size)
            {
                CheckEscape(here, size);
                break;
            }

            var next = At([.. here.Place.Select((phi, i) => phi - (stride * here.Gradient[i] / here.Point.Slope))]);
            var change = Length([.. next.Gradient.Zip(here.Gradient, (a, b) => a - b)]) / here.Point.Slope;
            var shortest = stride < 1e-8 * size;

            // A kink is crossed by the shortest stride; a minimum, where the potential would rise again, is not.
            if (!(next.Point.Value > 0 && change < 0.1) && !(shortest && (change < 1 || !(next.Point.Value >= here.Point.Value))))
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
            stride = Math.Min(1.5 * stride, 0.005 * Math.Max(size, Length(here.Place)));
        }

        return [.. watch.Warnings("For one field, set dynamics = \"phase-space\"; for several, write the fields and their velocities as a [process].")];
    }

    // The descent stalls at saddles and on plateaus too, which noise leaves. It is trapped only if every way out is barred.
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
        for (var distance = 1e-9 * size; distance < 1e3 * size; distance *= 1.3)
        {
            var site = At([.. rest.Place.Zip(direction, (phi, unit) => phi + (distance * unit))]);
            if (!site.Inside || site.Point.Value < rest.Point.Value * (1 - 1e-12))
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

    private Site Usable(Site site) => site.Point.Value > 0 && double.IsFinite(site.Point.Value) && double.IsFinite(site.Point.Slope)
        ? site
        : throw Potential.Unusable(site.Point.Value, Name(site.Place));

    private string Name(double[] place) => string.Join(", ", fields.Zip(place, (field, phi) => $"{field} = {Words.Number(phi)}"));

    private static double Length(double[] vector) => Math.Sqrt(vector.Sum(component => component * component));

    private sealed record Site(double[] Place, PotentialPoint Point, double[] Gradient, double Margin)
    {
        public bool Inside => Margin > 0;
    }
}
