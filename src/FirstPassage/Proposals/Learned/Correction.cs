using System.Runtime.CompilerServices;
using FirstPassage.Numerics;

namespace FirstPassage.Proposals.Learned;

/// <summary>
/// One round of training: the change of a guide that best evens out a trial's weights. Hundreds of coefficients could fit noise,
/// so each kind of term is shrunk towards a small and smooth change, by as much as paths held out of the fit ask for.
/// </summary>
internal sealed class Correction
{
    private const int Knots = 13, Linear = 0, Quadratic = 1, Pushes = 2, NearPushes = 3;
    private const double Shut = 1e12, Earned = 0.015;

    // The prior: the variance of ln w that one coefficient is expected to explain; the variance of a push; and size against roughness.
    private const double Effect = 0.03, PushVariance = 0.05, Ridge = 0.15;

    private readonly GuideShape shape;
    private readonly Evidence evidence;
    private readonly BandMatrix gram, system;
    private readonly int terms;
    private double[] scores = [];

    public Correction(GuideShape shape)
    {
        (this.shape, evidence) = (shape, new(shape));
        terms = evidence.Terms;
        (gram, system) = (new(Knots, terms), new(Knots, terms));
    }

    /// <summary>The number of terms on each row.</summary>
    public int Terms => terms;

    /// <summary>The most paths whose scores are worth their memory.</summary>
    public int MostPaths => Math.Max(8_000_000 / gram.Size, 1500);

    /// <summary>The improved guide, and the expected fall in its divergence from the ideal one.</summary>
    public (Guide Guide, double Gain) Improve(Guide guide, Recording recording, double[] weights)
    {
        var (regression, size) = (new Regression(weights), Trial.Size(weights));
        var cloud = new Cloud(shape.Problem, guide.Window, recording, Enumerable.Range(0, weights.Length).Where(path => weights[path] > 0.03 / size));
        evidence.Gather(guide.Window, cloud, recording, [.. regression.Emphasis.Select((each, path) => weights[path] > 0 ? each : 0)]);
        var scales = Scales(cloud);
        Project(scales);
        regression.Load(Scores(guide.Window, cloud, recording, scales, weights.Length), gram.Size);
        var (prior, count) = (Prior(guide.Window).ToArray(), Trial.Size(regression.Emphasis));

        // Leaves the factor of the expected curvature in the system, and gives the product with the prior's precision.
        Func<double[], double[]>? Prepare(double[] strengths)
        {
            // Pushes far from a surface may need to be huge. Those beside it never do, and noise in them would throw paths away.
            double[] all = [.. strengths, Math.Max(strengths[Pushes], 1)];
            var entries = Array.ConvertAll(prior, entry => (entry.Row, entry.Column, Value: entry.Value * all[entry.Kind] / count));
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
            foreach (var factor in (double[])[6, 1.0 / 6])
            {
                for (var moves = 0; moves < 4 && (moves > 0 || chosen[kind] == first) && Try(kind, chosen[kind] * factor, 0.002); moves++)
                {
                }
            }
        }

        // The polynomial grows without bound away from the paths it was fitted on, so it must earn its place.
        Try(Pushes, 1, 0);
        Tune(Pushes);
        foreach (var kind in guide.OnlyPushes ? [] : (int[])[Linear, Quadratic])
        {
            if (Try(kind, 3, Earned + (0.05 * Math.Max(best, 0))))
            {
                Tune(kind);
            }
        }

        return best > 0 ? (Apply(guide.Copy(), cloud, scales, regression.Fit(Prepare(chosen)!, system)), best) : (guide, 0);
    }

    // A change is linear between knots, which are evenly spaced in rows.
    private static (int Knot, double Upper) Place(int row)
    {
        var position = (row + 0.5) * (Knots - 1) / Window.Rows;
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

    private double[] Scores(Window window, Cloud cloud, Recording recording, double[][] scales, int paths)
    {
        scores = scores.Length < paths * gram.Size ? new double[paths * gram.Size] : scores;
        Array.Clear(scores);
        var path = 0;
        void Take(int row, double[] score)
        {
            var (knot, upper) = Place(row);
            for (var term = 0; term < evidence.FirstGap; term++)
            {
                score[term] *= scales[row][term];
            }

            SmallMatrix.Add(scores.AsSpan((path * gram.Size) + (knot * terms), terms), 1 - upper, score);
            SmallMatrix.Add(scores.AsSpan((path * gram.Size) + ((knot + 1) * terms), terms), upper, score);
        }

        for (Action<int, double[]> take = Take; path < paths; path++)
        {
            evidence.Scores(window, cloud, recording[path], take);
        }

        return scores;
    }

    // Makes each term's shift about 1 in size, whatever the units and however the noise changes with time. Pushes have no units.
    private double[][] Scales(Cloud cloud)
    {
        var (scales, d) = (new double[Window.Rows][], shape.Dimension);
        double[] least = [.. Enumerable.Range(0, d).Select(i => 0.01 * cloud.Deviations.Take(1..).Select(row => row[i]).Order().ElementAt(Window.Rows / 2))];
        var noise = Array.Find(evidence.Noise, row => row[^1] > 0) ?? evidence.Noise[0];
        for (var row = 0; row < Window.Rows; row++)
        {
            noise = evidence.Noise[row][^1] > 0 ? evidence.Noise[row] : noise;
            double Size(int i) => Math.Sqrt(noise[i] / noise[^1]);
            double Deviation(int i) => Math.Max(Math.Max(cloud.Deviations[row][i], cloud.Deviations[row + 1][i]), least[i]);
            double[] sizes =
            [
                .. Enumerable.Range(0, d).Select(Size),
                .. evidence.Pairs.Select(pair => (Size(pair.I) * Deviation(pair.J)) + (Size(pair.J) * Deviation(pair.I))),
                .. Enumerable.Repeat(1.0, terms - evidence.FirstGap),
            ];
            scales[row] = Array.ConvertAll(sizes, size => size > 1e-150 ? 1 / size : 0);
        }

        return scales;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Project(double[][] scales)
    {
        gram.Clear();
        for (var row = 0; row < Window.Rows; row++)
        {
            var (knot, upper) = Place(row);
            int low = knot * terms, high = low + terms;
            var (lower, scale, raw) = (1 - upper, scales[row], evidence.Grams[row]);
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

    private IEnumerable<(int Row, int Column, double Value, int Kind)> Prior(Window window)
    {
        var widths = evidence.CrossingTimes();
        for (var index = 0; index < gram.Size; index++)
        {
            var (knot, term) = Math.DivRem(index, terms);
            var row = Math.Min(knot * Window.Rows / (Knots - 1), Window.Rows - 1);
            var duration = (window.Times[row + 1] - window.Times[row]) * Window.Rows / (Knots - 1);
            var level = term < evidence.FirstGap ? -1 : (term - evidence.FirstGap) % shape.Levels;
            var kind = level >= 0 ? (widths[term - evidence.FirstGap] < 0.3 * duration ? NearPushes : Pushes) : term < shape.Dimension ? Linear : Quadratic;

            // A steady shift is a push that grows with the gap, so pushes may be large where gaps are large beside a knot's noise.
            var precision = level < 0 ? duration / Effect : 1 / (PushVariance + (Effect * widths[term - evidence.FirstGap] / duration));
            yield return (index, index, (level < 0 ? 1 : 0.1) * Ridge * precision, kind);
            foreach (var other in (int[])[index - terms, level > 0 ? index - 1 : -1])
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

    private Guide Apply(Guide guide, Cloud cloud, double[][] scales, double[] step)
    {
        foreach (var (n, row) in guide.Rows.Index())
        {
            var (knot, upper) = Place(n);
            double Change(int term) => scales[n][term] * (((1 - upper) * step[(knot * terms) + term]) + (upper * step[((knot + 1) * terms) + term]));
            void Tilt(int i, double first, double last) => (row.First[i], row.Last[i]) = (row.First[i] + first, row.Last[i] + last);
            var term = 0;
            for (; term < shape.Dimension; term++)
            {
                Tilt(term, Change(term), Change(term));
            }

            foreach (var (i, j) in evidence.Pairs)
            {
                var change = Change(term++);
                row.Curvature[Array.IndexOf(shape.Pairs, (i, j))] += i == j ? 2 * change : change;
                Tilt(i, -change * cloud.Means[n][j], -change * cloud.Means[n + 1][j]);
                Tilt(j, -change * cloud.Means[n][i], -change * cloud.Means[n + 1][i]);
            }

            for (var k = 0; k < row.Pushes.Length; k++)
            {
                row.Pushes[k] += Change(term + k);
            }

            row.Stiffen(shape, evidence.Diffusion(cloud.Means[n], guide.Window.Times[n]));
        }

        return guide;
    }
}
