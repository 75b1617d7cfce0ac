using System.Reflection;
using System.Reflection.Emit;

namespace FirstPassage.StartupProfile;

/// <summary>
/// Writes the MIBC format of the ahead-of-time compiler: an assembly whose method AssemblyDictionary names a group,
/// which is a method that loads the token of each method in the profile.
/// </summary>
internal static class ProfileFile
{
    private const MethodAttributes Global = MethodAttributes.Public | MethodAttributes.Static;

    public static void Write(string path, MethodBase[] methods)
    {
        var assembly = new PersistedAssemblyBuilder(new("Startup"), typeof(object).Assembly);
        var module = assembly.DefineDynamicModule("Startup");
        var group = module.DefineGlobalMethod("Group", Global, null, null);
        var il = group.GetILGenerator();
        foreach (var method in methods)
        {
            // The generator takes no constructor with this opcode, so it is given the bare token.
            var token = method is ConstructorInfo constructor
                ? module.GetMethodMetadataToken(constructor)
                : module.GetMethodMetadataToken((MethodInfo)method);
            il.Emit(OpCodes.Ldtoken, token);
            il.Emit(OpCodes.Pop);
        }

        il.Emit(OpCodes.Ret);

        // A group is read when the assemblies in its name are being compiled or referred to.
        var dictionary = module.DefineGlobalMethod("AssemblyDictionary", Global, null, null).GetILGenerator();
        dictionary.Emit(OpCodes.Ldstr, "FirstPassage;");
        dictionary.Emit(OpCodes.Ldtoken, group);
        dictionary.Emit(OpCodes.Pop);
        dictionary.Emit(OpCodes.Ret);
        module.CreateGlobalFunctions();
        assembly.Save(path);
    }
}
