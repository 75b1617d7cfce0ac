using FirstPassage.Engine.Requests;

namespace FirstPassage.Engine.Solving;

/// <summary>The operations that solve a problem, and that find its rate.</summary>
internal static class SolvingOperations
{
    public static IEnumerable<Operation> All => [SolveOperation.Definition, RateOperation.Definition];
}
