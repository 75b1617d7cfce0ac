using FirstPassage.Formulas;
using FirstPassage.Numerics;

namespace FirstPassage.Problems;

/// <summary>Tells when a formula is undefined because one of its tables has ended.</summary>
internal static class TableLimits
{
    /// <summary>A sentence that names a table which is read outside its rows at a state; null if none is.</summary>
    public static string? Explain(Problem problem, ReadOnlySpan<double> state, double time)
    {
        var nodes = Expr.InOrder(problem.Formulas);
        var values = nodes.Zip(new Evaluator([.. nodes]).Evaluate(state, time)).ToDictionary();

        // NaN is followed down to where it arises, through the branches that are taken.
        var node = Array.Find(problem.Formulas, formula => double.IsNaN(values[formula]));
        while (node is not null)
        {
            var used = node.Op == Op.If ? [node.Arguments[values[node.Arguments[0]] != 0 ? 1 : 2]] : node.Arguments;
            var source = Array.Find(used, argument => double.IsNaN(values[argument]));
            if (source is null && node.Payload is Table table)
            {
                var argument = values[node.Arguments[0]];
                var (verb, end) = argument > table.High ? ("ends", table.High) : ("begins", table.Low);
                return $"{Name(problem, table)} {verb} at {Words.Number(end)}, and has no value beyond that.";
            }

            node = source;
        }

        return null;
    }

    /// <summary>
    /// The last time at which the problem is defined, if a table of time ends there, with a sentence that says so.
    /// </summary>
    public static (double Time, string Cause)? EndOfTime(Problem problem)
    {
        var start = problem.StartTime;
        var ends = new List<(double Time, string Cause)>();
        foreach (var node in Expr.InOrder(problem.Formulas))
        {
            if (node is not { Payload: Table table, DependsOnState: false, DependsOnTime: true })
            {
                continue;
            }

            var argument = new Evaluator(node.Arguments[0]);
            bool IsOutside(double t) => argument.At(0, t) is var x && (x < table.Low || x > table.High);

            // Doubling from far below any unit of time finds a time beyond the end.
            var span = Math.ScaleB(table.High - table.Low, -64);
            while (double.IsFinite(span) && table.Covers(argument.At(0, start + span)))
            {
                span *= 2;
            }

            if (double.IsFinite(span) && Explain(problem, problem.Start, start + span) is { } cause)
            {
                ends.Add((Bisection.Narrow(start, start + span, IsOutside).Fails, cause));
            }
        }

        return ends.Count == 0 ? null : ends.MinBy(end => end.Time);
    }

    // A held or linear table of the state is read through others that have the same ends.
    private static string Name(Problem problem, Table table)
    {
        var named = problem.Symbols.Entries
            .Where(entry => entry.Value is Table other && other.Low == table.Low && other.High == table.High)
            .OrderByDescending(entry => entry.Value == table);
        return named.Select(entry => $"The table {entry.Key}").FirstOrDefault("A table");
    }
}
