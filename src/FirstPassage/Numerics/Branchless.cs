using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace FirstPassage.Numerics;

/// <summary>A choice between doubles for loops over particles, where the processor would mispredict a branch.</summary>
internal static class Branchless
{
    /// <summary>a &lt; b ? then : otherwise.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double IfLess(double a, double b, double then, double otherwise) => Vector128.ConditionalSelect(
        Vector128.LessThan(Vector128.CreateScalarUnsafe(a), Vector128.CreateScalarUnsafe(b)),
        Vector128.CreateScalarUnsafe(then),
        Vector128.CreateScalarUnsafe(otherwise)).ToScalar();
}
