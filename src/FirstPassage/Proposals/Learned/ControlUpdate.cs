using System.Runtime.CompilerServices;
using FirstPassage.Numerics;

namespace FirstPassage.Proposals.Learned;

/// <summary>
/// One round of training: the change of a control that best evens out a trial's weights. Hundreds of coefficients
/// could fit noise, so each kind of term is shrunk towards a small and smooth change, by as much as paths held out of
/// the fit ask for.
/// </summary>
internal sealed class ControlUpdate
{
    // The kinds of term, each of which has a prior of its own strength.
    private const int Linear = 0, Quadratic = 1, Pushes = 2, NearPushes = 3;

    // A change is linear in time between knots, about five rows apart: a trial has too few paths to fit every row.
    private const int Knots = 13;

    // The scores take at most 64 MB, unless that would leave too few paths to fit them.
    private const int MostScores = 8_000_000, FewestPaths = 1500;

    // A path with less than this part of an effective path's weight does not show where the useful ones go.
    private const double UsefulWeight = 0.03;

    // The strength of a prior that shuts its terms out, and the cautious one with which they are first let in.
    private const double Shut = 1e12, Cautious = 3;

    // A polynomial grows without bound away from the paths that it was fitted on, so it must add this much gain, and
    // this part of the gain without it.
    private const double EarnedGain = 0.015, EarnedPart = 0.05;

    // The gain is flat near the best strength, so the search moves by large factors and stops at a negligible rise.
    private const double StrengthFactor = 6, NegligibleGain = 0.002;
    private const int MostMoves = 4;

    // The prior: the variance of ln w that one coefficient is expected to explain, and the variance of a push.
    private const double Effect = 0.03, PushVariance = 0.05;

    // The penalty on size beside that on roughness. It is lighter for pushes, which are often alike on many levels.
    private const double Ridge = 0.15, PushRidge = 0.1 * Ridge;

    // A push is near its surface if noise crosses its gap within this part of the time between knots.
    private const double Near = 0.3;

    // A deviation is at least this part of its median over the rows, since it vanishes at the start.
    private const double LeastDeviation = 0.01;

    // A term whose shift is smaller has no noise to act on, and the square of its scale would overflow.
    private const double SmallestShift = 1e-150;

    private readonly ControlLayout layout;
    private readonly ScoreAndGramMatrix basis;
    private readonly BandMatrix gram, system;
    private readonly int terms;
    private double[] scores = [];

    public ControlUpdate(ControlLayout layout)
    {
        (this.layout, basis) = (layout, new(layout));
        terms = basis.Terms;
        (gram, system) = (new(Knots, terms), new(Knots, terms));
    }

    /// <summary>The number of terms on each row.</summary>
    public int Terms => terms;

    /// <summary>The most paths whose scores are worth their memory.</summary>
    public int MostPaths => Math.Max(MostScores / gram.Size, FewestPaths);

    /// <summary>The improved control, and the expected fall in its divergence from the ideal one.</summary>
    public (ParametricControl Control, double Gain) Improve(
        ParametricControl control, PathRecording recording, double[] weights)
    {
        var (regression, size) = (new WeightRegression(weights), ControlTrial.EffectiveSize(weights));
        var useful = Enumerable.Range(0, weights.Length).Where(path => weights[path] > UsefulWeight / size);
        var moments = new EnsembleMoments(layout.Problem, control.Window, recording, useful);
        double[] emphasis = [.. regression.Emphasis.Select((each, path) => weights[path] > 0 ? each : 0)];
        basis.Gather(control.Window, moments, recording, emphasis);
        var scales = Scales(moments);
        Project(scales);
        regression.Load(Scores(control.Window, moments, recording, scales, weights.Length), gram.Size);
        var (prior, count) = (Prior(control.Window).ToArray(), ControlTrial.EffectiveSize(regression.Emphasis));

        // Leaves the factor of the expected curvature in the system, and gives the product with the prior's precision.
        Func<double[], double[]>? Prepare(double[] strengths)
        {
            // Far pushes may need to be huge. Near ones never do, and noise in them would throw paths away.
            double[] all = [.. strengths, Math.Max(strengths[Pushes], 1)];
            var entries = Array.ConvertAll(prior, each => (each.Row, each.Column, each.Value * all[each.Kind] / count));
            system.Set(gram, entries);
            return system.Factor() ? vector => Multiply(entries, vector) : null;
        }

        var (best, chosen) = (double.NegativeInfinity, (double[])[Shut, Shut, 1]);
        bool Try(int kind, double strength, double margin)
        {
            double[] other = [.. chosen.Select((old, k) => k == kind ? strength : old)];
            var gain = Prepare(other) is { } precision ? regression.Validate(precision, system) : double.NaN;
            var better = gain > best + margin;
            (chosen, best) = better ? (other, gain) : (chosen, best);
            return better;
        }

        void Tune(int kind)
        {
            var first = chosen[kind];
            foreach (var factor in (double[])[StrengthFactor, 1 / StrengthFactor])
            {
                var goesOn = chosen[kind] == first;
                for (var moves = 0; moves < MostMoves && goesOn; moves++)
                {
                    goesOn = Try(kind, chosen[kind] * factor, NegligibleGain);
                }
            }
        }

        Try(Pushes, 1, 0);
        Tune(Pushes);
        foreach (var kind in control.OnlyPushes ? [] : (int[])[Linear, Quadratic])
        {
            if (Try(kind, Cautious, EarnedGain + (EarnedPart * Math.Max(best, 0))))
            {
                Tune(kind);
            }
        }

        return best > 0
            ? (Apply(control.Copy(), moments, scales, regression.Fit(Prepare(chosen)!, system)), best)
            : (control, 0);
    }

    // The knot before a row, and the share of the one after. Knots are evenly spaced in rows.
    private static (int Knot, double Upper) Place(int row)
    {
        var position = (row + 0.5) * (Knots - 1) / TimeWindow.Rows;
        return ((int)position, position - (int)position);
    }

    private static double[] Multiply((int Row, int Column, double Value)[] lower, double[] vector)
    {
        var product = new double[vector.Length];
        foreach (var (row, column, value) in lower)
        {
            product[row] += value * vector[column];
            product[column] += row == column ? 0 : value * vector[row];
        }

        return product;
    }

    private double[] Scores(
        TimeWindow window, EnsembleMoments moments, PathRecording recording, double[][] scales, int paths)
    {
        scores = scores.Length < paths * gram.Size ? new double[paths * gram.Size] : scores;
        Array.Clear(scores);
        var path = 0;
        void Take(int row, double[] score)
        {
            var (knot, upper) = Place(row);
            for (var term = 0; term < basis.FirstPush; term++)
            {
                score[term] *= scales[row][term];
            }

            SmallMatrix.Add(scores.AsSpan((path * gram.Size) + (knot * terms), terms), 1 - upper, score);
            SmallMatrix.Add(scores.AsSpan((path * gram.Size) + ((knot + 1) * terms), terms), upper, score);
        }

        for (Action<int, double[]> take = Take; path < paths; path++)
        {
            basis.Scores(window, moments, recording[path], take);
        }

        return scores;
    }

    // Makes each term's shift about 1 in size, whatever the units and however the noise changes. Pushes have no units.
    private double[][] Scales(EnsembleMoments moments)
    {
        var (scales, d) = (new double[TimeWindow.Rows][], layout.Dimension);
        double Median(int i) => moments.Deviations.Skip(1).Select(row => row[i]).Order().ElementAt(TimeWindow.Rows / 2);
        double[] least = [.. Enumerable.Range(0, d).Select(i => LeastDeviation * Median(i))];
        var noise = Array.Find(basis.Noise, row => row[^1] > 0) ?? basis.Noise[0];
        for (var row = 0; row < TimeWindow.Rows; row++)
        {
            noise = basis.Noise[row][^1] > 0 ? basis.Noise[row] : noise;
            double Size(int i) => Math.Sqrt(noise[i] / noise[^1]);
            double[] before = moments.Deviations[row], after = moments.Deviations[row + 1];
            double Deviation(int i) => Math.Max(Math.Max(before[i], after[i]), least[i]);
            double[] sizes =
            [
                .. Enumerable.Range(0, d).Select(Size),
                .. basis.Pairs.Select(pair => (Size(pair.I) * Deviation(pair.J)) + (Size(pair.J) * Deviation(pair.I))),
                .. Enumerable.Repeat(1.0, terms - basis.FirstPush),
            ];
            scales[row] = Array.ConvertAll(sizes, size => size > SmallestShift ? 1 / size : 0);
        }

        return scales;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Project(double[][] scales)
    {
        gram.Clear();
        for (var row = 0; row < TimeWindow.Rows; row++)
        {
            var (knot, upper) = Place(row);
            int low = knot * terms, high = low + terms;
            var (lower, scale, raw) = (1 - upper, scales[row], basis.Grams[row]);
            for (var a = 0; a < terms; a++)
            {
                for (var b = 0; b <= a; b++)
                {
                    if (raw[(a * terms) + b] * scale[a] * scale[b] is not 0 and var entry)
                    {
                        gram[low + a, low + b] += lower * lower * entry;
                        gram[high + a, high + b] += upper * upper * entry;
                        gram[high + a, low + b] += lower * upper * entry;
                        gram[high + b, low + a] += a == b ? 0 : lower * upper * entry;
                    }
                }
            }
        }
    }

    private IEnumerable<(int Row, int Column, double Value, int Kind)> Prior(TimeWindow window)
    {
        var crossingTimes = basis.CrossingTimes();
        for (var index = 0; index < gram.Size; index++)
        {
            var (knot, term) = Math.DivRem(index, terms);
            var row = Math.Min(knot * TimeWindow.Rows / (Knots - 1), TimeWindow.Rows - 1);
            var duration = (window.Times[row + 1] - window.Times[row]) * TimeWindow.Rows / (Knots - 1);
            var (kind, precision, ridge) = (term < layout.Dimension ? Linear : Quadratic, duration / Effect, Ridge);
            var push = term - basis.FirstPush;
            if (push >= 0)
            {
                // A steady shift is a push that grows with the gap, so it may be large where a gap is slow to cross.
                precision = 1 / (PushVariance + (Effect * crossingTimes[push] / duration));
                (kind, ridge) = (crossingTimes[push] < Near * duration ? NearPushes : Pushes, PushRidge);
            }

            yield return (index, index, ridge * precision, kind);

            // Roughness is the difference from the knot before, and for a push also from the level below.
            foreach (var other in (int[])[index - terms, push % layout.Levels > 0 ? index - 1 : -1])
            {
                if (other >= 0)
                {
                    yield return (index, index, precision, kind);
                    yield return (other, other, precision, kind);
                    yield return (index, other, -precision, kind);
                }
            }
        }
    }

    private ParametricControl Apply(
        ParametricControl control, EnsembleMoments moments, double[][] scales, double[] step)
    {
        foreach (var (n, row) in control.Rows.Index())
        {
            var (knot, upper) = Place(n);
            var (low, high) = (knot * terms, (knot + 1) * terms);
            double Blend(int term) => ((1 - upper) * step[low + term]) + (upper * step[high + term]);
            double Change(int term) => scales[n][term] * Blend(term);
            void Tilt(int i, double first, double last) =>
                (row.First[i], row.Last[i]) = (row.First[i] + first, row.Last[i] + last);
            var term = 0;
            for (; term < layout.Dimension; term++)
            {
                Tilt(term, Change(term), Change(term));
            }

            foreach (var (i, j) in basis.Pairs)
            {
                var change = Change(term++);
                row.Curvature[Array.IndexOf(layout.Pairs, (i, j))] += i == j ? 2 * change : change;
                Tilt(i, -change * moments.Means[n][j], -change * moments.Means[n + 1][j]);
                Tilt(j, -change * moments.Means[n][i], -change * moments.Means[n + 1][i]);
            }

            for (var k = 0; k < row.Pushes.Length; k++)
            {
                row.Pushes[k] += Change(term + k);
            }

            row.Stiffen(layout, basis.Diffusion(moments.Means[n], control.Window.Times[n]));
        }

        return control;
    }
}
