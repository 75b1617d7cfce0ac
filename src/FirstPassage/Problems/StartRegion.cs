using FirstPassage.Formulas;

namespace FirstPassage.Problems;

/// <summary>
/// Checks that random starts lie in a problem's region, and draws them. One instance serves one thread.
/// </summary>
internal sealed class StartRegion
{
    // The part of a normal law that may lie outside. Leaving it out moves the bulk of a density by no more than this,
    // which is about the solver's error.
    private const double MostOutside = 1e-4;

    // Trial starts: on a line they only look for undefined formulas, and otherwise they must measure MostOutside.
    private const int TrialsOnLine = 256, Trials = 50_000;

    // A law may touch a boundary, so its corners are tried this part of its width inside.
    private const double Inset = 1e-9;
    private const int Corners = 1024;

    private readonly Problem problem;
    private readonly Evaluator boundaries, coefficients;

    public StartRegion(Problem problem)
    {
        this.problem = problem;
        boundaries = new([.. problem.Absorbers, .. problem.Walls]);
        coefficients = new([.. problem.Drift, .. problem.Diffusion.SelectMany(row => row)]);
    }

    /// <summary>The law cut at the ends of an interval, if it passes them by no more than is allowed.</summary>
    public static StartLaw Confined(StartLaw law, Interval interval, ProblemParts parts)
    {
        var low = interval.Lower?.At(parts.StartTime) ?? double.NegativeInfinity;
        var high = interval.Upper?.At(parts.StartTime) ?? double.PositiveInfinity;
        var rounding = Inset * (law.High - law.Low);
        var (under, over) = (law.Mass(law.Low, low - rounding), law.Mass(high + rounding, law.High));
        if (under + over <= (law.IsBounded ? 0 : MostOutside))
        {
            return law.Within(low, high);
        }

        var (end, place) = under > over ? (interval.Lower!, low) : (interval.Upper!, high);
        var boundary = end.Absorbs ? "the absorber" : "the wall";
        throw new InputException(
            $"The start, {law}, reaches past {boundary} at {Words.Number(place)}: a share of "
            + $"{Words.Rough(Math.Max(under, over))} lies beyond it. {Remedy([law])}",
            "start");
    }

    /// <summary>Refuses laws that reach outside the region, or to where its formulas are undefined.</summary>
    public void Check()
    {
        // The seed is fixed, so that a problem is accepted or refused alike every time.
        var (laws, random) = (problem.StartLaws, new Random(0));
        var state = new double[laws.Length];
        for (var corner = 0; corner < Corners && problem.Interval is null; corner++)
        {
            foreach (var (i, law) in laws.Index())
            {
                state[i] = law.IsBounded ? law.Quantile(random.Next(2) == 0 ? Inset : 1 - Inset) : problem.Start[i];
            }

            Refuse(Fault(state), state);
        }

        var trials = problem.Interval is null ? Trials : TrialsOnLine;
        var allowed = laws.All(law => law.IsBounded) ? 0 : MostOutside * trials;
        for (int trial = 0, faults = 0; trial < trials; trial++)
        {
            Fill(state, random.NextDouble);
            if (Fault(state) is { } fault && ++faults > allowed)
            {
                Refuse(fault, state);
            }
        }
    }

    /// <summary>Draws a start from uniform numbers in [0, 1). The rare one that is outside is drawn again.</summary>
    public void Draw(Span<double> state, Func<double> uniform)
    {
        do
        {
            Fill(state, uniform);
        }
        while (Fault(state) is not null);
    }

    /// <summary>Whether paths can start at a state.</summary>
    public bool Holds(ReadOnlySpan<double> state) => Fault(state) is null;

    private static string Remedy(StartLaw[] laws) => laws.All(law => law.IsBounded)
        ? "Keep the law's ends inside the region."
        : "Give a narrower law, or one that is cut off: a density with ends inside the region.";

    private void Fill(Span<double> state, Func<double> uniform)
    {
        for (var i = 0; i < state.Length; i++)
        {
            state[i] = problem.StartLaws[i].IsPoint ? problem.Start[i] : problem.StartLaws[i].Quantile(uniform());
        }
    }

    private string? Fault(ReadOnlySpan<double> state)
    {
        var absorbers = problem.Absorbers.Length;
        Span<double> gaps = stackalloc double[absorbers + problem.Walls.Length];
        boundaries.Evaluate(state, problem.StartTime, gaps);
        for (var i = 0; i < gaps.Length; i++)
        {
            // A fixed variable may be on a wall, and behind it by rounding: such a gap is no less at the median.
            if (i < absorbers ? !(gaps[i] > 0) : !(gaps[i] >= 0 || gaps[i] >= AtMedian(i)))
            {
                return i < absorbers ? $"past absorber {i + 1}" : $"behind wall {i - absorbers + 1}";
            }
        }

        Span<double> values = stackalloc double[problem.Dimension * (problem.Noises + 1)];
        coefficients.Evaluate(state, problem.StartTime, values);
        foreach (var value in values)
        {
            if (!double.IsFinite(value))
            {
                return "to where the drift or the diffusion is not finite";
            }
        }

        return null;
    }

    private double AtMedian(int boundary) => boundaries.Evaluate(problem.Start, problem.StartTime)[boundary];

    private void Refuse(string? fault, double[] state)
    {
        if (fault is not null)
        {
            var where = Problem.Describe(problem.Variables, state);
            throw new InputException(
                $"The random start reaches {fault}, as at {where}. {Remedy(problem.StartLaws)}", "start");
        }
    }
}
