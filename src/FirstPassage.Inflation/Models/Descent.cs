namespace FirstPassage.Inflation;

/// <summary>Surveys the way of one slowly rolling field: where inflation ends, and what stands between.</summary>
internal static class Descent
{
    /// <summary>A barrier that suppresses escape by more than e to this power holds the field for good.</summary>
    public const double TrappingBarrier = 25;

    // Not even the deepest tail that we aim at comes from paths over a barrier this high.
    private const double UnreachableBarrier = 1000;

    private const int Cells = 512;
    private const int MostPoints = 20_000;
    private const double Farthest = 1e7;

    /// <summary>The first field value downhill of the start at which ε₁ = 1, and the one over a hilltop if noise could take the field there.</summary>
    public static double[] FindEnds(Potential potential, double start)
    {
        var first = potential.At(start);
        if (first.Epsilon >= 1)
        {
            throw Potential.NeverInflates(potential.Name(start), first.Epsilon);
        }

        var downhill = first.Slope < 0 ? 1 : -1;
        var end = FindEnd(potential, start, downhill);
        return FindEndOverHill(potential, start, -downhill) is { } other ? [end, other] : [end];
    }

    private static double? FindEndOverHill(Potential potential, double start, int direction)
    {
        var (first, inside) = (potential.At(start), start);
        for (var distance = FirstStride(start); distance < 1e3; distance *= 1.1)
        {
            var phi = start + (direction * distance);
            if (!potential.TryAt(phi, out var here) || first.Action - here.Action > UnreachableBarrier)
            {
                return null;
            }

            if (direction * here.Slope < 0)
            {
                try
                {
                    return FindEnd(potential, here.Epsilon < 1 ? phi : inside, direction);
                }
                catch (InputException)
                {
                    // Inflation does not end on that side, which matters only if a path goes there.
                    return null;
                }
            }

            inside = phi;
        }

        return null;
    }

    private static double FirstStride(double start) => 1e-4 * Math.Clamp(Math.Abs(start), 1e-4, 1);

    private static double FindEnd(Potential potential, double start, int direction)
    {
        bool Over(double phi) => !potential.TryAt(phi, out var point) || point.Epsilon >= 1;

        var (inside, lowest) = (start, potential.At(start));
        double? minimum = null;
        for (var distance = FirstStride(start); distance < Farthest; distance *= 1.05)
        {
            var phi = start + (direction * distance);
            if (Over(phi))
            {
                return FirstCrossing(potential, start, Onset.Find(inside, phi, Over));
            }

            var here = potential.At(phi);
            if (here.Value < 1e-200)
            {
                break;
            }

            if (here.Value <= lowest.Value)
            {
                (lowest, minimum) = (here, null);
            }

            if (direction * here.Slope > 0)
            {
                // A narrow valley that falls to V = 0 can lie between two strides.
                minimum ??= Onset.Find(inside, phi, at => Over(at) || direction * potential.At(at).Slope > 0);
                if (Over(minimum.Value))
                {
                    return FirstCrossing(potential, start, minimum.Value);
                }

                if (lowest.Action - here.Action > TrappingBarrier)
                {
                    throw Trapped(potential, start, minimum.Value);
                }
            }

            inside = phi;
        }

        throw minimum is { } rest ? Trapped(potential, start, rest) : new InputException(
            $"Inflation never ends: epsilon_1 stays below 1 from {potential.Name(start)} to {potential.Name(inside)}. Give end, the field value at which it ends.", "end");
    }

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
            else if (lowest.Point.Action - point.Action > barrier && point.Value > lowest.Point.Value * (1 + 1e-14))
            {
                (barrier, foot) = (lowest.Point.Action - point.Action, lowest.Phi);
            }
        }

        if (barrier > TrappingBarrier)
        {
            throw foot != start ? Trapped(potential, start, foot) : new InputException(
                $"The potential rises from {potential.Name(start)} towards end = {Words.Number(end)}, too steeply for noise to carry the field there. Put end downhill of start.", "end");
        }

        Diagnostic[] slow = barrier < 3 ? [] :
            [new("potential-barrier", $"The field must diffuse over a barrier that rises from {potential.Name(foot)}. That takes about {Words.Rough(Math.Exp(barrier))} attempts, so paths are long. The solver is quicker than sampling here.")];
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

            if (depth < 24 && points.Count < MostPoints && Math.Abs(point.Slope - known.Slope) > 0.1 * Math.Abs(point.Slope + known.Slope))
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

    // The strides that found this point grow long, so look again for an earlier one.
    private static double FirstCrossing(Potential potential, double start, double over)
    {
        bool Over(double phi) => !potential.TryAt(phi, out var point) || point.Epsilon >= 1;

        var (inside, cell) = (start, 1);
        for (; cell < Cells && !Over(start + ((over - start) * cell / Cells)); cell++)
        {
            inside = start + ((over - start) * cell / Cells);
        }

        var outside = cell < Cells ? start + ((over - start) * cell / Cells) : over;
        var end = Onset.Find(inside, outside, Over);
        return potential.TryAt(end, out _) ? end : throw potential.UnusableBetween(inside, outside);
    }

    private static InputException Trapped(Potential potential, double start, double minimum)
    {
        var place = potential.Name(Math.Abs(minimum) < 1e-9 * Math.Abs(start) ? 0 : minimum);
        return Watch(potential, Sample(potential, start, minimum)).Warnings("").Any()
            ? new InputException(
                $"In slow roll the potential traps the field at {place}, in a minimum that is too deep for noise to leave. But slow roll breaks on the way there, "
                + "and the field's inertia may carry it across. Set dynamics = \"phase-space\".",
                "potential")
            : Potential.Trapped(place, "it has a minimum there that is too deep for noise to leave");
    }

    private static SlowRollWatch<double> Watch(Potential potential, List<(double Phi, PotentialPoint Point)> points)
    {
        var watch = new SlowRollWatch<double>(potential.Name);
        for (var i = 0; i < points.Count; i++)
        {
            watch.Add(points[i].Phi, Math.Abs(points[i].Point.Slope), Math.Abs(points[i].Phi - points[Math.Max(0, i - 1)].Phi));
        }

        return watch;
    }
}
