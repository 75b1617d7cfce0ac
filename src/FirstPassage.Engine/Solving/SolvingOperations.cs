using FirstPassage.Engine.Requests;

namespace FirstPassage.Engine.Solving;

/// <summary>The operations that solve a problem without sampling it.</summary>
internal static class SolvingOperations
{
    public static IEnumerable<Operation> All => [SolveOperation.Definition];
}
