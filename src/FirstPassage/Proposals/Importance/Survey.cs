using FirstPassage.Formulas;
using FirstPassage.Numerics;
using FirstPassage.Simulation;
using FirstPassage.Simulation.Populations;

namespace FirstPassage.Proposals.Importance;

/// <summary>
/// The first trial: one population with no guide, which only explores. It also cuts time into slices as it goes, each
/// short enough that a particle's gaps at its start still say much about those at its end.
/// </summary>
/// <param name="Ends">The end of each slice.</param>
/// <param name="Records">The slices that the population lasted for.</param>
/// <param name="LogSurvival">The log of the probability that was left at the end.</param>
internal sealed record Survey(double[] Ends, List<SliceRecord> Records, double LogSurvival)
{
    /// <summary>Each slice needs a tree to be fitted and stored, so a long range gets longer slices.</summary>
    public const int MostSlices = 500;

    // After so many slices the population is thinned in proportion, since a long wait holds little that is new.
    private const int FullSlices = 120;

    // The loss of memory in a slice, −ln r² for the correlation r between its two ends.
    private const double Forgetting = 0.6;

    // A rare crossing must be approached over many slices, and a common one need not. As the share of a slice's weight
    // that crosses rises to the first number, it may forget the second number times more, so long as half is left.
    // Steps lengthen with slices, and only additive noise leaves them accurate enough for a long wait.
    private const double CommonCrossing = 0.15, MostStretch = 2;

    // Particles pause at every bin edge anyway, so slices end there too, but at no more than so many of them.
    // Where drift dominates, a particle's bin is settled long before, and resampling at each edge only adds noise.
    // A slice may be this part longer than it should, if that saves one before the next edge.
    private const int MostEdges = 64, MostEdgesAtWeakNoise = 12;
    private const double Slack = 0.3;

    // A gap's speed counts less, as the gap averages over it. A spread under the second part of a value is rounding.
    private const double SpeedWeight = 0.25, Rounding = 1e-14;

    // The fewest slices up to the first time of interest, and for each e-fold of time after it. Exploring gains about
    // two standard deviations in a slice, and a push that is held for longer is stale.
    private const double SlicesPerEFold = 12;

    // An arrival that is z standard deviations early gets z² slices, up to this many, so that exploring alone can find
    // each route, and no push need exceed one and a half standard deviations.
    private const double MostPerEFold = 120;

    // The first slice has no importance to steer by, so it is this much shorter. Later ones change by these factors.
    private const double FirstPart = 0.25, MostGrowth = 1.5, MostShrinking = 0.6;

    // Where drift dominates, noise is never forgotten, and a rare path needs its whole excess from the slices in which
    // noise still adds to the spread. So what it adds counts this many times.
    private const double LastingNoise = 3;

    // The expansion of the flow is scalar code, so it is read at one particle in so many.
    private const int Stride = 8;

    /// <param name="pilot">Runs the population.</param>
    /// <param name="population">A recorded population at its start.</param>
    /// <param name="first">The first time of interest.</param>
    /// <param name="end">The last.</param>
    /// <param name="isEnough">If given, it may end the survey sooner, and slices are not lengthened to fit.</param>
    public static Survey Run(
        PopulationPilot pilot, Population population, double first, double end, Func<int, bool>? isEnough = null)
    {
        var (start, features, ends) = (pilot.Problem.StartTime, pilot.Kernel.Features, new List<double>());
        var rarity = LocalRates.EarlyRarity(pilot.Problem);
        double Longest(double time)
        {
            var elapsed = Math.Max(time, first) - start;
            return elapsed / Math.Clamp(rarity(elapsed), SlicesPerEFold, MostPerEFold);
        }

        var mostStretch = pilot.Problem.IsAdditive ? MostStretch : 1;
        var expansion = LocalRates.IsDriftDominated(pilot.Problem) ? Divergence(pilot.Problem) : null;
        var stride = ((population.Edges.Length - 2) / (expansion is null ? MostEdges : MostEdgesAtWeakNoise)) + 1;
        double[] stops = [.. population.Edges.Where((edge, i) => i % stride == 0 && edge < end), end];
        var length = FirstPart * Longest(start) / (expansion is null ? 1 : LastingNoise);
        for (var time = start; time < end && isEnough?.Invoke(ends.Count) != true;)
        {
            var least = isEnough is null ? (end - time) / Math.Max(MostSlices - ends.Count, 1) : 0;
            length = Math.Min(Math.Max(length, least), Longest(time));

            var (from, stop) = (time, Array.Find(stops, edge => edge > time));
            var pieces = Math.Ceiling(((stop - time) / length) - Slack);
            ends.Add(time = pieces > 1 ? time + ((stop - time) / pieces) : stop);
            var factor = expansion is null ? MostGrowth : 1;
            if (population.IsAlive)
            {
                population.Advance(new(time, null, Math.Min((double)FullSlices / ends.Count, 1)), pushes: false);
                var record = population.Records![^1];
                var lost = Forgotten(record, features);
                if (expansion is null)
                {
                    var crossed = record.Crossings.Sum(slot => slot.Passages.Sum(crossing => crossing.Weight));
                    var stretch = double.Lerp(1, mostStretch, Math.Min(crossed / CommonCrossing, 1));
                    var taken = -Math.Log(Math.Max(1 - crossed, 0));
                    lost = Math.Min(Math.Max(taken, lost / stretch), lost);
                }
                else
                {
                    var noise = Enumerable.Range(0, features.Dimension).Max(variable => Change(record, variable).Lost);
                    var spreading = (time - from) * Fastest(expansion, record, time);
                    lost = Math.Max(lost, Math.Max(spreading, LastingNoise * noise));
                }

                var wanted = Forgetting / lost * (time - from) / length;
                factor = ends.Count > 1 ? Math.Clamp(wanted, MostShrinking, MostGrowth) : MostGrowth;
            }

            length *= factor;
        }

        pilot.Charge(population);
        return new([.. ends], population.Records!, population.LogSurvival);
    }

    private static Evaluator Divergence(Problem problem) =>
        new(Expr.Sum(problem.Drift.Select((rate, i) => rate.Derivative(Expr.Variable(i)))));

    // At weak noise the late bins belong to the few particles that are still on a ridge, after the bulk has left it.
    private static double Fastest(Evaluator expansion, SliceRecord record, double time)
    {
        var most = 0.0;
        for (var i = 0; i < record.Weights.Length; i += Stride)
        {
            var rate = expansion.At(record.Start(i), time);
            most = rate > most && double.IsFinite(rate) ? rate : most;
        }

        return most;
    }

    // A cloud that spreads from an unstable point forgets nothing, but its importance changes as fast.
    private static double Forgotten(SliceRecord record, StateFeatures features) => Math.Max(
        Enumerable.Range(0, features.Dimension).Max(variable => Change(record, variable).Growth) / 2,
        Math.Max(
            features.Gaps.Max(gap => Change(record, gap).Lost),
            SpeedWeight * features.Speeds.Select(speed => Change(record, speed).Lost).DefaultIfEmpty().Max()));

    // For one feature, weighted by probability: −ln r², and the growth of the log of its variance.
    private static (double Lost, double Growth) Change(SliceRecord record, int feature)
    {
        var end = record.End;
        var origin = Array.IndexOf(end.Weights, Extremes.Of(end.Weights).Most);
        var (x0, y0) = (record.Start(origin)[feature], end[origin][feature]);
        double total = 0, x = 0, y = 0, xx = 0, xy = 0, yy = 0;
        for (var i = 0; i < end.Weights.Length; i++)
        {
            var (a, b) = (record.Start(i)[feature] - x0, end[i][feature] - y0);
            if (end.Weights[i] is > 0 and var w && double.IsFinite(a + b))
            {
                (total, x, y) = (total + w, x + (w * a), y + (w * b));
                (xx, xy, yy) = (xx + (w * a * a), xy + (w * a * b), yy + (w * b * b));
            }
        }

        (xx, xy, yy) = (xx - (x * x / total), xy - (x * y / total), yy - (y * y / total));
        var hasSpread = Math.Min(xx, yy) > total * Math.Pow(Rounding * y0, 2) && xy != 0;
        return hasSpread ? (-Math.Log(xy / xx * xy / yy), Math.Log(yy / xx)) : (0, 0);
    }
}
