using FirstPassage.Formulas;

namespace FirstPassage.Sampling;

/// <summary>How fast a problem's coefficients change along a path, per unit time. A step should be a small fraction of its inverse.</summary>
internal sealed class Pace
{
    private const int Cells = 1024;

    /// <param name="problem">The problem.</param>
    /// <param name="span">The length of time that paths are followed for, roughly.</param>
    public Pace(Problem problem, double span)
    {
        var n = problem.Dimension;
        var jacobian = Enumerable.Range(0, n).Select(j => Derivatives.Of(problem.Drift, Expr.Variable(j))).ToArray();
        var pairs = from i in Enumerable.Range(0, n) from j in Enumerable.Range(0, i) select Expr.Abs(jacobian[i][j] * jacobian[j][i]);

        // Each of these is unchanged when a variable is measured in other units.
        OfDrift = Enumerable.Range(0, n).Select(i => Expr.Abs(jacobian[i][i])).Aggregate(Expr.Max) + Expr.Sqrt(Expr.Sum(pairs));
        OfNoise = problem.Diffusion.Select((row, i) => Derivatives.Of(row, Expr.Variable(i))).Select(slopes => Expr.Dot(slopes, slopes)).Aggregate(Expr.Max);
        OfClock = (2 / span) + (problem.DependsOnTime ? Scan(problem, span) : 0);
        Approach = Math.Min(span, problem.Absorbers.Min(gap => TimeToReach(problem, gap)));
        var first = new Evaluator(OfDrift + OfNoise).At(problem.Start, problem.StartTime);
        Typical = (double.IsFinite(first) ? first : 0) + (2 / span) + (1 / Math.Max(Approach, 1e-3 * span));
    }

    public Expr OfDrift { get; }

    public Expr OfNoise { get; }

    /// <summary>From explicit dependence on time, and never less than a few per span.</summary>
    public Expr OfClock { get; }

    /// <summary>The time that the drift or the noise at the start would take to cover the way to the nearest absorber.</summary>
    public double Approach { get; }

    /// <summary>A rate that characterises the start.</summary>
    public double Typical { get; }

    /// <summary>A rough time for the first paths to arrive.</summary>
    public static double FirstGuess(Problem problem) => problem.Absorbers.Min(gap => TimeToReach(problem, gap)) is var time && double.IsFinite(time) ? time : 1;

    private static double TimeToReach(Problem problem, Expr gap)
    {
        var surface = new Surface(problem, gap);
        var time = new Evaluator(gap * gap / (surface.Variance + Expr.Abs(surface.Velocity * gap))).At(problem.Start, problem.StartTime);
        return time > 0 ? time : double.PositiveInfinity;
    }

    // Derivatives at one instant miss a pulse that lies ahead, so the whole span is scanned and each cell is slowed by its neighbours.
    private static Expr Scan(Problem problem, double span)
    {
        var width = span / Cells;
        var formulas = problem.Formulas.Where(formula => formula.DependsOnTime).ToArray();
        var evaluator = new Evaluator(formulas);
        var values = Enumerable.Range(0, Cells + 1).Select(i => evaluator.Evaluate(problem.Start, problem.StartTime + (i * width))).ToArray();
        var switches = new Switches(problem).Times;
        var rows = new double[4 * Cells];
        for (var k = 0; k < formulas.Length; k++)
        {
            var finite = values.Select(row => row[k]).Where(double.IsFinite).DefaultIfEmpty().ToArray();
            var (swing, size) = (finite.Max() - finite.Min(), finite.Max(Math.Abs));
            for (var i = 1; i < Cells; i++)
            {
                var scale = Math.Min(swing, Math.Abs(values[i][k]) + (0.2 * swing)) + (0.01 * size);
                var rate = Math.Sqrt(Math.Abs(values[i + 1][k] - (2 * values[i][k]) + values[i - 1][k]) / scale) / width;
                if (double.IsFinite(rate) && !switches.Any(time => Math.Abs(time - problem.StartTime - (i * width)) <= 1.001 * width))
                {
                    rows[4 * i] = Math.Max(rows[4 * i], rate);
                }
            }
        }

        for (var i = 1; i < Cells; i++)
        {
            rows[4 * i] = Math.Max(rows[4 * i], 1 / ((1 / rows[4 * (i - 1)]) + width));
        }

        for (var i = Cells - 2; i >= 0; i--)
        {
            rows[4 * i] = Math.Max(rows[4 * i], 1 / ((1 / rows[4 * (i + 1)]) + width));
        }

        return rows.Max() * span < 0.1 ? 0 : Expr.Lookup(rows, (Expr.Time - problem.StartTime) / width, 0);
    }
}
