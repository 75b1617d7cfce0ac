using FirstPassage.Engine.Requests;

namespace FirstPassage.Engine.Abundances;

/// <summary>The operations on black holes, and on what else large perturbations leave behind.</summary>
internal static class AbundanceOperations
{
    public static IEnumerable<Operation> All =>
        [PbhOperation.Definition, MassesOperation.Definition, WavesOperation.Definition];
}
