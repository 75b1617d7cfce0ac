using FirstPassage.Numerics;

namespace FirstPassage.Inflation;

/// <summary>Finds where slow roll of one field ends: where ε₁ = L²/2 reaches 1.</summary>
internal sealed class EndSearch(Potential potential)
{
    // Not even the deepest tail that we aim at comes from paths over a barrier this high.
    private const double UnreachableBarrier = 1000;

    // The field's range is unknown, so the distance from the start grows geometrically up to these limits.
    // The way down decides the answer, so it is searched further and more finely than the way up.
    private const double DownhillGrowth = 1.05, UphillGrowth = 1.1, FarthestDownhill = 1e7, FarthestUphill = 1e3;

    // A potential that has fallen this far is about to underflow.
    private const double LeastPotential = 1e-200;

    // A plateau lower than this, as a share of V where inflation paused, is met with too much speed to inflate on.
    private const double LowestPlateau = 1e-3;

    /// <summary>
    /// The last end downhill of the start, and the one over a hilltop if noise could take the field there.
    /// </summary>
    public double[] Ends(double start)
    {
        var first = potential.At(start);
        if (first.Epsilon >= 1)
        {
            throw Potential.NeverInflates(potential.Name(start), first.Epsilon);
        }

        var downhill = first.Slope < 0 ? 1 : -1;
        var outcome = Downhill(start, downhill);
        var end = Last(outcome.End ?? throw outcome.Refusal!(), downhill);
        return OverHill(start, -downhill) is { } other ? [end, Last(other, -downhill)] : [end];
    }

    /// <summary>Says so if inflation resumes beyond an end that <see cref="Ends"/> gave.</summary>
    public IEnumerable<Diagnostic> Warnings(double end)
    {
        if (Resumption(end, -Math.Sign(potential.At(end).Slope)) is { } phi)
        {
            yield return new(
                "slow-roll-broken",
                $"Inflation only pauses at {potential.Name(end)}. It resumes by {potential.Name(phi)}, where slow roll "
                + "cannot follow it to an end, so this result counts e-folds up to the pause. "
                + "Set dynamics = \"phase-space\", or give end.");
        }
    }

    // Short beside the features of a large-field model, and in proportion for a start near 0.
    private static double FirstStride(double start) => 1e-4 * Math.Clamp(Math.Abs(start), 1e-4, 1);

    private bool IsOver(double phi) => !potential.TryAt(phi, out var point) || point.Epsilon >= 1;

    private double Last(double end, int direction)
    {
        // On the far wall of a valley ε₁ reaches 1 too, but the field does not get there.
        while (Resumption(end, direction) is { } resumed
            && Downhill(resumed, direction).End is { } later && direction * potential.At(later).Slope < 0)
        {
            end = later;
        }

        return end;
    }

    private double? Resumption(double end, int direction)
    {
        var least = LowestPlateau * potential.At(end).Value;
        for (var distance = FirstStride(end); distance < FarthestDownhill; distance *= DownhillGrowth)
        {
            var phi = end + (direction * distance);
            if (!potential.TryAt(phi, out var here) || here.Value < least)
            {
                return null;
            }

            if (here.Epsilon < 1 || direction * here.Slope > 0)
            {
                return here.Epsilon < 1 ? phi : null;
            }
        }

        return null;
    }

    private double? OverHill(double start, int direction)
    {
        var (first, inside) = (potential.At(start), start);
        for (var distance = FirstStride(start); distance < FarthestUphill; distance *= UphillGrowth)
        {
            var phi = start + (direction * distance);
            if (!potential.TryAt(phi, out var here) || first.Action - here.Action > UnreachableBarrier)
            {
                return null;
            }

            if (direction * here.Slope < 0)
            {
                // If inflation does not end on that side, it matters only to a path that goes there.
                return Downhill(here.Epsilon < 1 ? phi : inside, direction).End;
            }

            inside = phi;
        }

        return null;
    }

    private EndOrRefusal Downhill(double start, int direction)
    {
        bool IsOverOrRising(double phi) => IsOver(phi) || direction * potential.At(phi).Slope > 0;
        EndOrRefusal TrappedAt(double rest) => new(null, () => Descent.Trapped(potential, start, rest));

        var (inside, lowest) = (start, potential.At(start));
        double? minimum = null;
        for (var distance = FirstStride(start); distance < FarthestDownhill; distance *= DownhillGrowth)
        {
            var phi = start + (direction * distance);
            if (IsOver(phi))
            {
                return FirstCrossing(start, Bisection.FirstWhere(inside, phi, IsOver));
            }

            var here = potential.At(phi);
            if (here.Value < LeastPotential)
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
                minimum ??= Bisection.FirstWhere(inside, phi, IsOverOrRising);
                if (IsOver(minimum.Value))
                {
                    return FirstCrossing(start, minimum.Value);
                }

                if (lowest.Action - here.Action > Descent.TrappingBarrier)
                {
                    return TrappedAt(minimum.Value);
                }
            }

            inside = phi;
        }

        return minimum is { } rest ? TrappedAt(rest) : new(null, () => NeverEnds(start, inside));
    }

    private InputException NeverEnds(double start, double last) => new(
        $"Inflation never ends: epsilon_1 stays below 1 from {potential.Name(start)} to {potential.Name(last)}. "
        + "Give end, the field value at which it ends.",
        "end");

    // The strides that found this point grow long, so look again for an earlier one.
    private EndOrRefusal FirstCrossing(double start, double over)
    {
        double Node(int index) => index < Descent.Cells ? start + ((over - start) * index / Descent.Cells) : over;

        var cell = 1;
        while (cell < Descent.Cells && !IsOver(Node(cell)))
        {
            cell++;
        }

        var (inside, outside) = (Node(cell - 1), Node(cell));
        var end = Bisection.FirstWhere(inside, outside, IsOver);
        return potential.TryAt(end, out _) ? new(end) : new(null, () => potential.UnusableBetween(inside, outside));
    }

    /// <summary>An end, or the means to say why there is none.</summary>
    private readonly record struct EndOrRefusal(double? End, Func<InputException>? Refusal = null);
}
