using FirstPassage.Numerics;

namespace FirstPassage.Solving;

/// <summary>The one list of solvers.</summary>
internal static class DensitySolvers
{
    /// <summary>In order of preference.</summary>
    private static readonly IDensitySolver[] All = [new LineSolver(), new Grid.GridSolver()];

    /// <summary>The first solver that supports the problem; null if none does.</summary>
    public static IDensitySolver? For(Problem problem) => Array.Find(All, solver => solver.Supports(problem));

    /// <summary>The same, for a user who asked for the problem to be solved.</summary>
    /// <exception cref="InputException">No solver supports it, or it has no such exit.</exception>
    public static IDensitySolver Required(Problem problem, int? exit)
    {
        ArgumentNullException.ThrowIfNull(problem);
        var solver = For(problem) ?? throw Refusal(problem);
        return HasExit(problem, exit) ? solver : throw NoSuchExit(problem, exit);
    }

    /// <summary>
    /// An answer that the caller can do without: null if no solver supports the problem, or the one that does gives up.
    /// </summary>
    public static T? Attempt<T>(Problem problem, int? exit, Func<IDensitySolver, T?> ask)
        where T : class
    {
        try
        {
            return For(problem) is { } solver && HasExit(problem, exit) ? ask(solver) : null;
        }
        catch (Exception error) when (error is UnsolvableException or WorkLimitException)
        {
            return null;
        }
    }

    private static bool HasExit(Problem problem, int? exit) => !(exit < 0 || exit >= problem.Absorbers.Length);

    private static InputException Refusal(Problem problem) => problem.Dimension switch
    {
        1 => new(
            "The solver needs one noise, and boundaries given as positions, such as absorb = 0. "
            + "Restate them, or sample the problem instead.",
            "absorb"),
        var count => new(
            $"The solver takes one or two variables, and this problem has {count}. Sample it instead.", "variables"),
    };

    private static InputException NoSuchExit(Problem problem, int? exit)
    {
        var numbering = problem.Dimension == 1
            ? "With two absorbers the lower is 0 and the upper is 1; with one, leave the exit out."
            : $"The absorbers count from 0 to {problem.Absorbers.Length - 1}, in the order in which they are given.";
        return new($"There is no exit number {exit}. {numbering}", "exit");
    }
}
