namespace FirstPassage.Inflation;

/// <summary>Surveys what stands between one slowly rolling field and the end of inflation.</summary>
internal static class Descent
{
    /// <summary>A barrier that suppresses escape by more than e to this power holds the field for good.</summary>
    public const double TrappingBarrier = 25;

    /// <summary>The way is first cut into this many cells, so that a narrow feature is seldom stepped over.</summary>
    public const int Cells = 512;

    // Over a barrier this high, escape takes about 20 attempts, which a sampler feels.
    private const double SlowingBarrier = 3;

    // A cell is halved while its slope changes by this share of the sum at its ends. The caps stop that at a kink.
    private const double SlopeChange = 0.1;
    private const int MostHalvings = 24, MostPoints = 20_000;

    // A rise of V by less than this factor is rounding, however high a barrier it would make of a low potential.
    private const double LeastRise = 1 + 1e-14;

    // A minimum this near to 0, as a share of the start, is called 0 in messages.
    private const double RoundsToZero = 1e-9;

    /// <summary>Checks the way from start to end, and returns what the user should know about it.</summary>
    public static Diagnostic[] Survey(Potential potential, double start, double end)
    {
        var points = Sample(potential, start, end);
        if (points.TrueForAll(sample => sample.Point.Epsilon >= 1))
        {
            throw Potential.NeverInflates(potential.Name(start), points[0].Point.Epsilon);
        }

        var (lowest, barrier, foot) = (points[0], 0.0, start);
        foreach (var (phi, point) in points)
        {
            if (point.Value < lowest.Point.Value)
            {
                lowest = (phi, point);
            }
            else if (lowest.Point.Action - point.Action > barrier && point.Value > lowest.Point.Value * LeastRise)
            {
                (barrier, foot) = (lowest.Point.Action - point.Action, lowest.Phi);
            }
        }

        if (barrier > TrappingBarrier)
        {
            throw foot != start ? Trapped(potential, start, foot) : new InputException(
                $"The potential rises from {potential.Name(start)} towards end = {Words.Number(end)}, "
                + "too steeply for noise to carry the field there. Put end downhill of start.",
                "end");
        }

        Diagnostic[] slow = barrier < SlowingBarrier ? [] : [new(
            "potential-barrier",
            $"The field must diffuse over a barrier that rises from {potential.Name(foot)}. "
            + $"That takes about {Words.Rough(Math.Exp(barrier))} attempts, so paths are long. "
            + "The solver is quicker than sampling here.")];
        return [.. Watch(potential, points).Warnings("Set dynamics = \"phase-space\"."), .. slow];
    }

    /// <summary>Points from one field value to another, closer together where the slope changes quickly.</summary>
    /// <exception cref="InputException">The potential is unusable on the way.</exception>
    public static List<(double Phi, PotentialPoint Point)> Sample(Potential potential, double from, double to)
    {
        List<(double Phi, PotentialPoint Point)> points = [(from, potential.At(from))];
        for (var cell = 1; cell <= Cells; cell++)
        {
            Reach(cell == Cells ? to : from + ((to - from) * cell / Cells), 0);
        }

        return points;

        void Reach(double phi, int depth)
        {
            var (before, known) = points[^1];
            if (!potential.TryAt(phi, out var point))
            {
                throw potential.UnusableBetween(before, phi);
            }

            var isCoarse = Math.Abs(point.Slope - known.Slope) > SlopeChange * Math.Abs(point.Slope + known.Slope);
            if (isCoarse && depth < MostHalvings && points.Count < MostPoints)
            {
                Reach((before + phi) / 2, depth + 1);
                Reach(phi, depth + 1);
            }
            else
            {
                points.Add((phi, point));
            }
        }
    }

    /// <summary>The error for a minimum that holds the field.</summary>
    public static InputException Trapped(Potential potential, double start, double minimum)
    {
        var place = potential.Name(minimum, RoundsToZero * start);
        return Watch(potential, Sample(potential, start, minimum)).Warnings("").Any()
            ? new InputException(
                $"In slow roll the potential traps the field at {place}, in a minimum that is too deep for noise "
                + "to leave. But slow roll breaks on the way there, and the field's inertia may carry it across. "
                + "Set dynamics = \"phase-space\".",
                "potential")
            : Potential.Trapped(place, "it has a minimum there that is too deep for noise to leave");
    }

    private static SlowRollWatch<double> Watch(Potential potential, List<(double Phi, PotentialPoint Point)> points)
    {
        var watch = new SlowRollWatch<double>(potential.Name);
        for (var i = 0; i < points.Count; i++)
        {
            var ((phi, point), before) = (points[i], points[Math.Max(0, i - 1)]);
            var jacobian = (point.Jacobian + before.Point.Jacobian) / 2;
            watch.Add(phi, Math.Abs(point.Slope), Math.Abs(phi - before.Phi) / jacobian);
        }

        return watch;
    }
}
