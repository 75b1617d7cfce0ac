using System.Runtime.CompilerServices;

namespace FirstPassage.Planning.Guided;

/// <summary>
/// One step of the cross-entropy method: the change of a guide that makes a trial's weighted paths likeliest. The log likelihood
/// is quadratic in it, so the step is one linear solve. Hundreds of coefficients would mostly fit noise, so each kind of term is
/// shrunk towards a small and smooth change, by as much as Stein's estimate of the gain on fresh paths asks for.
/// </summary>
internal sealed class Correction
{
    private const int Knots = 13, Kinds = 3;

    // The prior: the variance of ln w that one coefficient is expected to explain; the variance of a push; and size against roughness.
    private const double Effect = 0.03, PushVariance = 0.05, Ridge = 0.15;

    private readonly GuideShape shape;
    private readonly Evidence evidence;
    private readonly BandMatrix gram, system;
    private readonly int terms;

    public Correction(GuideShape shape)
    {
        (this.shape, evidence) = (shape, new(shape));
        terms = evidence.Terms;
        (gram, system) = (new(Knots, terms), new(Knots, terms));
    }

    /// <summary>The number of terms on each row.</summary>
    public int Terms => terms;

    /// <summary>The improved guide, and the expected fall in its divergence from the ideal one.</summary>
    public (Guide Guide, double Gain) Improve(Guide guide, Recording recording, double[] weights)
    {
        var size = Trial.Size(weights);
        int[] paths = [.. Enumerable.Range(0, weights.Length).Where(path => weights[path] > 0.03 / size)];
        var cloud = new Cloud(shape.Problem, guide.Window, recording, paths);
        evidence.Gather(guide.Window, cloud, recording, paths, weights);
        var scales = Scales(cloud);
        var (score, noise) = Project(scales);
        var prior = Prior(guide.Window).ToArray();

        (double[] Step, double Gain) Solve(double[] strengths)
        {
            system.Set(gram, prior.Select(entry => (entry.Row, entry.Column, entry.Value * strengths[entry.Kind] / size)));
            if (!system.Factor())
            {
                return (new double[score.Length], double.NegativeInfinity);
            }

            var step = system.Solve(score);
            return (step, Dense.Dot(score, step) - Dense.Dot(noise, system.Solve(noise)) - (0.5 * gram.Form(step)));
        }

        double[] chosen = [1, 1, 1];
        var best = Solve(chosen);
        for (var kind = Kinds - 1; kind >= 0; kind--)
        {
            foreach (var factor in (double[])[6, 1.0 / 6])
            {
                var moves = 0;
                for (; moves < 3; moves++)
                {
                    double[] other = [.. chosen.Select((strength, k) => k == kind ? strength * factor : strength)];
                    if (Solve(other) is var result && !(result.Gain > best.Gain + 0.002 + (0.02 * Math.Max(best.Gain, 0))))
                    {
                        break;
                    }

                    (chosen, best) = (other, result);
                }

                if (moves > 0)
                {
                    break;
                }
            }
        }

        return best.Gain > 0 ? (Apply(guide.Copy(), cloud, scales, best.Step), best.Gain) : (guide, 0);
    }

    // A change is linear between knots, which are evenly spaced in rows.
    private static (int Knot, double Upper) Place(int row)
    {
        var position = (row + 0.5) * (Knots - 1) / Window.Rows;
        return ((int)position, position - (int)position);
    }

    private bool IsPush(int term) => term >= evidence.FirstGap && (term - evidence.FirstGap) % Evidence.TermsPerSurface != 0;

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
                .. Enumerable.Range(d, shape.Surfaces.Length).SelectMany(k => Enumerable.Repeat(1.0, GuideShape.Levels).Prepend(Size(k))),
            ];
            scales[row] = Array.ConvertAll(sizes, size => size > 1e-150 ? 1 / size : 0);
        }

        return scales;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private (double[] Score, double[] Noise) Project(double[][] scales)
    {
        double[] score = new double[gram.Size], noise = new double[gram.Size];
        gram.Clear();
        for (var row = 0; row < Window.Rows; row++)
        {
            var (knot, upper) = Place(row);
            int low = knot * terms, high = low + terms;
            var (lower, scale, raw) = (1 - upper, scales[row], evidence.Grams[row]);
            for (var a = 0; a < terms; a++)
            {
                double first = scale[a] * evidence.Scores[0][row][a], second = scale[a] * evidence.Scores[1][row][a];
                (score[low + a], score[high + a]) = (score[low + a] + (lower * (first + second)), score[high + a] + (upper * (first + second)));
                (noise[low + a], noise[high + a]) = (noise[low + a] + (lower * (first - second)), noise[high + a] + (upper * (first - second)));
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

        return (score, noise);
    }

    private IEnumerable<(int Row, int Column, double Value, int Kind)> Prior(Window window)
    {
        for (var index = 0; index < gram.Size; index++)
        {
            var (knot, term) = Math.DivRem(index, terms);
            var row = Math.Min(knot * Window.Rows / (Knots - 1), Window.Rows - 1);
            var duration = (window.Times[row + 1] - window.Times[row]) * Window.Rows / (Knots - 1);
            var (kind, precision) = IsPush(term) ? (2, 1 / PushVariance) : (term < shape.Dimension || term >= evidence.FirstGap ? 0 : 1, duration / Effect);
            yield return (index, index, (IsPush(term) ? 0.1 : 1) * Ridge * precision, kind);
            foreach (var other in (int[])[index - terms, IsPush(term) && IsPush(term - 1) ? index - 1 : -1])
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
                var (surface, level) = Math.DivRem(k, GuideShape.Levels);
                var first = term + (surface * Evidence.TermsPerSurface);
                row.Pushes[k] += Change(first + 1 + level) + Math.ScaleB(Change(first) * shape.Units[surface], level);
            }

            row.Stiffen(shape, evidence.Diffusion(cloud.Means[n], guide.Window.Times[n]));
        }

        return guide;
    }
}
